// Package objects says what a model looks like as a resource object. It reads
// tags alone, so it needs no database.
package objects

import (
	"reflect"
	"regexp"
	"slices"
	"sync"

	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx"
)

// Answer is attached to a typed route that speaks resource objects. Model is nil
// for an answer that has only meta.
type Answer struct {
	Model reflect.Type
	Many  bool
}

// AnswerOf says what the document made of a t holds: t's own records, or those of its
// first field that has some. It reports false for a type that can be no document.
func AnswerOf(t reflect.Type) (Answer, bool) {
	if model, many := Held(t); model != nil {
		return Answer{model.Type, many}, true
	}
	plan, err := reflectx.Of(t)
	if err != nil || plan.Union {
		return Answer{}, false
	}
	for _, f := range plan.Fields {
		if model, many := Held(f.Type); model != nil && f.Wire != "" {
			return Answer{model.Type, many}, true
		}
	}
	return Answer{}, true
}

// Shape sorts the shown fields of a model. Shapes are shared: never change one.
type Shape struct {
	Plan *reflectx.Plan
	Type string
	// ID holds the fields whose texts, joined by commas, are the id.
	ID []*reflectx.Field
	// Attributes has the foreign keys too, which are shown where their relationship is not.
	Attributes, Meta []*reflectx.Field
	Relationships    []*Relationship
	// Unfit is the 406 for a model that cannot be a resource object. It can still be linked to.
	Unfit error
}

// Relationship is a field that holds other resources.
type Relationship struct {
	Field  *reflectx.Field
	Target *Shape
	Many   bool
	// ForeignKey is the shown field that holds the target's id, or nil.
	ForeignKey *reflectx.Field
}

// Relationship returns the relationship of a name, or nil.
func (s *Shape) Relationship(name string) *Relationship {
	for _, r := range s.Relationships {
		if r.Field.Wire == name {
			return r
		}
	}
	return nil
}

// IsMeta reports whether a member goes under meta.
func (s *Shape) IsMeta(name string) bool {
	return slices.ContainsFunc(s.Meta, func(f *reflectx.Field) bool { return f.Wire == name })
}

// shapes is a pure function of the type, like the plans behind it.
var shapes sync.Map // reflect.Type → *Shape

// Of returns the shape of a model, and its Unfit error. The shape is nil only
// when the type's tags are wrong.
func Of(t reflect.Type) (*Shape, error) {
	found, ok := shapes.Load(t)
	if !ok {
		plan, err := reflectx.Of(t)
		if err != nil {
			return nil, err
		}
		var all graph
		root := all.shape(plan)
		if root.Unfit == nil {
			root.Unfit = all.clash()
		}
		found, _ = shapes.LoadOrStore(t, root)
	}
	return found.(*Shape), found.(*Shape).Unfit
}

// graph holds the shapes that one model reaches.
type graph []*Shape

func (g *graph) shape(plan *reflectx.Plan) *Shape {
	if at := slices.IndexFunc(*g, func(s *Shape) bool { return s.Plan.Type == plan.Type }); at >= 0 {
		return (*g)[at]
	}
	s := &Shape{Plan: plan, Type: plan.Name, ID: identity(plan)}
	*g = append(*g, s)
	for _, f := range plan.Fields {
		if f.Wire == "" || f.Wire == "id" || f.Tags.Res == nil {
			continue
		}
		if f.Tags.Res.Meta {
			s.Meta = append(s.Meta, f)
		} else if r := g.relationship(plan, f); r != nil {
			s.Relationships = append(s.Relationships, r)
		} else {
			s.Attributes = append(s.Attributes, f)
		}
		if s.Unfit == nil {
			s.Unfit = s.CheckName(f.Wire)
		}
	}
	if !IsName(s.Type) {
		s.Unfit = s.refuse("jsonapi.badName", s.Type)
	} else if s.ID == nil {
		s.Unfit = s.NoID()
	}
	return s
}

// clash finds two models of one name. With TypeName they are views of one resource.
func (g graph) clash() error {
	named := func(s *Shape) bool {
		return reflect.PointerTo(s.Plan.Type).Implements(reflect.TypeFor[interface{ TypeName() string }]())
	}
	for i, s := range g {
		if slices.ContainsFunc(g[:i], func(other *Shape) bool { return other.Type == s.Type && !named(s) && !named(other) }) {
			return g[0].refuse("jsonapi.sameType", s.Type)
		}
	}
	return nil
}

// identity is the field shown as id, or else the primary key if all of it is shown.
func identity(plan *reflectx.Plan) []*reflectx.Field {
	id := plan.Keys
	if shown := plan.Shown("id"); shown != nil {
		id = []*reflectx.Field{shown}
	}
	if !plan.Model || slices.ContainsFunc(id, func(f *reflectx.Field) bool { return f.Wire == "" }) {
		return nil
	}
	return id
}

var memberName = regexp.MustCompile(`^[a-zA-Z0-9]([-\w]*[a-zA-Z0-9])?$`)

// IsName reports whether the JSON:API schema takes name for a type or a member.
func IsName(name string) bool { return memberName.MatchString(name) }

// CheckName returns the 406 for a member that a resource object cannot have.
func (s *Shape) CheckName(name string) error {
	switch {
	case !IsName(name):
		return s.refuse("jsonapi.badName", name)
	case (name == "type" || name == "id") && !s.IsMeta(name):
		return s.refuse("jsonapi.reservedName", name)
	}
	return nil
}

// NoID is the 406 for a record whose id is not shown.
func (s *Shape) NoID() error { return s.refuse("jsonapi.noId", "id") }

func (s *Shape) refuse(key, name string) error {
	return errs.NotAcceptable(key).WithArg("type", s.Type).WithArg("name", name)
}
