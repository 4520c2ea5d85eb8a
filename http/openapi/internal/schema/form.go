package schema

import (
	"cmp"
	"encoding/json"
	"net/textproto"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/tags"
)

// Reading is how a route binds its input.
type Reading struct {
	Mode bind.Mode
	// Fresh says that the value is new whatever the mode, so that the structs in it come whole.
	Fresh bool
	// Query puts the fields that read both the body and the query in the query.
	Query bool
}

// Request is what a route reads.
type Request struct {
	// Body is nil when nothing is read from it.
	Body     Schema
	Required bool
	// Lists are the keys of the body that hold lists of single values.
	Lists []string
	// NeedsFile says that the body can only be multipart.
	NeedsFile  bool
	Parameters []Parameter
}

// Parameter is a field that is read from outside the body.
type Parameter struct {
	Name     string
	Source   tags.Source
	Schema   Schema
	Required bool
	// Keyed is true for an object, and Nested for a list of objects.
	Keyed, Nested bool
}

// Request describes input of type t.
func (s *Set) Request(t reflect.Type, how Reading) (r Request) {
	t = Bare(t)
	if !isForm(t) {
		r.Body, r.Required = s.unwrapped(t, place{}), t.Kind() != reflect.Map && t.Kind() != reflect.Interface
		return r
	}
	plan := s.plan(t)
	r.Parameters = s.parameters(plan, how, []reflect.Type{t})
	for _, f := range plan.Fields {
		if !inBody(f, how.Query) {
			continue
		}
		if r.Body == nil {
			r.Body = s.form(plan, how.Mode, &how)
		}
		needed := demanded(f, how.Mode)
		r.Required, r.NeedsFile = r.Required || needed, r.NeedsFile || (needed && holdsFile(f.Type))
		if list := Bare(f.Type); isList(list) && isSingle(list.Elem()) && !isSingle(list) {
			r.Lists = append(r.Lists, f.Input)
		}
	}
	return r
}

// FitsQuery reports whether every field of t that reads the body could be sent in a query.
func FitsQuery(t reflect.Type) bool {
	plan, err := reflectx.Of(t)
	return err == nil && !slices.ContainsFunc(plan.Fields, func(f *reflectx.Field) bool {
		held := Bare(f.Type)
		return inBody(f, false) && !isSingle(held) && (!isList(held) || !isSingle(held.Elem()))
	})
}

// isForm reports whether t is bound field by field.
func isForm(t reflect.Type) bool {
	plan, err := reflectx.Of(t)
	_, wraps := wrapped(t)
	return err == nil && !wraps && !plan.Union && !has[bind.Receiver](t) && (plan.Model || (!unmarshals(t) && !isTime(t)))
}

// isSingle reports whether t is one value of a form.
func isSingle(t reflect.Type) bool {
	t = Bare(t)
	return scalar.Readable(t) || t == textType || isTime(t) || isBytes(t) || t.Kind() == reflect.Interface
}

func takesInput(f *reflectx.Field) bool {
	return f.Input != "" && (f.Tags.Save == nil || f.Tags.Save.HMAC == "")
}

func inBody(f *reflectx.Field, query bool) bool {
	return takesInput(f) && (f.Source == tags.FromBody || (f.Source == tags.FromDefault && !query))
}

func (s *Set) parameters(plan *reflectx.Plan, how Reading, around []reflect.Type) (all []Parameter) {
	for _, f := range plan.Fields {
		t := Bare(f.Type)
		if !takesInput(f) {
			continue
		}
		if inBody(f, how.Query) {
			// A nested struct may read the path, the query or a header too.
			if isForm(t) && !slices.Contains(around, t) {
				for _, nested := range s.parameters(s.plan(t), Reading{Mode: how.Mode}, append(around, t)) {
					nested.Required = nested.Required && t == f.Type
					all = append(all, nested)
				}
			}
			continue
		}
		mode := how.Mode
		if how.Fresh {
			mode = bind.Create
		}
		p := Parameter{Name: f.Input, Source: cmp.Or(f.Source, tags.FromQuery), Required: demanded(f, mode)}
		p.Schema = s.input(plan, f, place{mode: mode, text: true})
		p.Keyed = isForm(t) || t.Kind() == reflect.Map
		p.Nested = isList(t) && !isSingle(t) && !isSingle(t.Elem())
		if p.Source == tags.FromHeader {
			p.Name = cmp.Or(f.Tags.In.Name, textproto.CanonicalMIMEHeaderKey(strings.ReplaceAll(f.Input, "_", "-")))
		}
		all = append(all, p)
	}
	return all
}

// form describes the body's keys of a struct. top is nil for a nested one.
func (s *Set) form(plan *reflectx.Plan, mode bind.Mode, top *Reading) Schema {
	if mode == bind.Replace && !keepsUnseen(plan, nil) {
		mode = bind.Create
	}
	k := key{of: plan.Type, suffix: map[bind.Mode]string{bind.Create: "Input", bind.Replace: "Replacement", bind.Patch: "Patch"}[mode]}
	within, query := mode, top != nil && top.Query
	if top != nil && top.Fresh {
		within = bind.Create
	}
	if query {
		k.suffix = "Body"
	}
	return s.named(k, func() Schema {
		properties := tree.Of()
		var required []string
		for _, f := range plan.Fields {
			if !inBody(f, query) {
				continue
			}
			schema := s.input(plan, f, place{mode: within})
			if mode == bind.Patch {
				schema.Delete("default")
			}
			if properties.Set(f.Input, schema); demanded(f, mode) {
				required = append(required, f.Input)
			}
		}
		return Object(properties, required...)
	})
}

// keepsUnseen reports whether a PUT may leave out a field that a POST must have.
func keepsUnseen(plan *reflectx.Plan, around []reflect.Type) bool {
	return !slices.Contains(around, plan.Type) && slices.ContainsFunc(plan.Fields, func(f *reflectx.Field) bool {
		nested, err := reflectx.Of(Bare(f.Type))
		return inBody(f, false) && (demanded(f, bind.Create) != demanded(f, bind.Replace) ||
			(err == nil && isForm(nested.Type) && keepsUnseen(nested, append(around, plan.Type))))
	})
}

// demanded reports whether every caller must send a field.
func demanded(f *reflectx.Field, mode bind.Mode) bool {
	in := f.Tags.In
	switch {
	case mode == bind.Patch, mode == bind.Replace && f.Wire == "", conditional(f):
		return false
	case in != nil && (in.Default != nil || in.Catch != nil || in.For != ""):
		return false
	case isRequired(f.Tags.Rules):
		return true
	case !isForm(f.Type) || slices.ContainsFunc(f.Tags.Rules, excuses):
		return false
	}
	// A struct that cannot be nil is checked even when it is left out.
	nested, _ := reflectx.Of(f.Type)
	return slices.ContainsFunc(nested.Fields, func(inner *reflectx.Field) bool { return inBody(inner, false) && demanded(inner, mode) })
}

func excuses(rule tags.Rule) bool {
	return strings.HasPrefix(rule.Name, "omit") || strings.HasPrefix(rule.Name, "required_") || strings.HasPrefix(rule.Name, "excluded_")
}

// input describes one field, with its default and what only words can say.
func (s *Set) input(plan *reflectx.Plan, f *reflectx.Field, p place) Schema {
	p.field, p.rules = f, f.Tags.Rules
	schema := s.taken(f.Type, p)
	usual := schema.Get("description")
	schema.Delete("description")
	Described(schema, f.Tags.Doc, usual)
	in := cmp.Or(f.Tags.In, &tags.In{})
	if in.For != "" || conditional(f) {
		Described(schema, "It is refused from callers who may not set it.")
	}
	if in.Default != nil {
		schema.Set("default", preset(f.Type, *in.Default))
	}
	return Described(schema, unsaid(plan, f)...)
}

// preset is the text of a default as JSON.
func preset(t reflect.Type, text string) any {
	switch t = Bare(t); {
	case unmarshals(t) && t != rawType, t.Kind() == reflect.String && t != numberType, t == textType, isBytes(t):
		return text
	case isLiteral(t) && t.PkgPath() != "time":
		value := reflect.New(t).Elem()
		_ = scalar.Set(value, text, nil) // start-up has checked it
		return jsonOf(value)
	case isList(t) && t != rawType && !strings.HasPrefix(strings.TrimSpace(text), "["):
		items := []any{}
		for word := range strings.FieldsSeq(text) {
			items = append(items, preset(t.Elem(), word))
		}
		return items
	case !isSingle(t) && json.Valid([]byte(text)), t == numberType:
		return json.RawMessage(text)
	}
	return text
}
