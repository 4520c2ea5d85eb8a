package jsonapi

import (
	"context"
	"reflect"
	"slices"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// self stands for the primary data among the names of relationships.
const self = "self"

// Definition is what one caller may ask of a resource. The maps are keyed by
// "self", and by the names of the Relationships, which are those that can be included.
type Definition struct {
	Type          string              `json:"type"`
	Fields        map[string][]string `json:"fields"`
	Filters       map[string][]string `json:"filters"`
	Sorts         map[string][]string `json:"sorts"`
	Relationships []string            `json:"relationships"`
}

// Define returns the allow-lists of T for the caller of ctx. For a model that
// cannot be a resource object it returns the 406 that such a caller would get.
func Define[T any](ctx context.Context) (Definition, error) {
	shape, err := shapeFor(ctx, reflect.TypeFor[T]())
	if err != nil {
		return Definition{}, err
	}
	top := level{shape: shape}
	d := Definition{
		Type:          shape.Type,
		Fields:        map[string][]string{self: top.fields(ctx)},
		Filters:       map[string][]string{self: top.filters(ctx)},
		Sorts:         map[string][]string{self: top.names(ctx, func(f *reflectx.Field) bool { return f.Tags.Filter != nil && f.Tags.Filter.Sort })},
		Relationships: []string{},
	}
	for _, name := range top.includes(ctx) {
		r := shape.Relationship(name)
		if r == nil || r.Target.Unfit != nil {
			continue
		}
		d.Relationships, d.Fields[name] = append(d.Relationships, name), through(r).fields(ctx)
		if r.Field.Tags.Bun.Relation && r.Field.When == nil {
			d.Filters[name] = through(r).filters(ctx)
		}
	}
	return d, nil
}

// shapeFor also refuses a caller who may not see the id.
func shapeFor(ctx context.Context, model reflect.Type) (*objects.Shape, error) {
	shape, err := objects.Of(model)
	if err == nil && slices.ContainsFunc(shape.ID, func(f *reflectx.Field) bool { return !f.VisibleTo(ctx) }) {
		err = shape.NoID()
	}
	return shape, err
}

// level is a model as a request reaches it: by a relationship, or with none as the primary data.
type level struct {
	shape *objects.Shape
	via   *objects.Relationship
}

func through(r *objects.Relationship) level { return level{r.Target, r} }

func (l level) sees(ctx context.Context, f *reflectx.Field) bool {
	return f.VisibleTo(ctx) && (l.via == nil || l.via.Shows(f.Tags.Name))
}

func (l level) names(ctx context.Context, wanted func(*reflectx.Field) bool) []string {
	names := []string{}
	for _, f := range l.shape.Plan.Fields {
		if wanted(f) && l.sees(ctx, f) {
			names = append(names, f.Tags.Name)
		}
	}
	return names
}

// fields are those that a fieldset may name.
func (l level) fields(ctx context.Context) []string {
	names := l.names(ctx, func(f *reflectx.Field) bool {
		return f.Wire != "" && f.Wire != "id" && (f.Tags.Res.Meta || !slices.ContainsFunc(l.shape.Relationships, func(r *objects.Relationship) bool {
			return r.ForeignKey == f && r.Field.When == nil && l.sees(ctx, r.Field)
		}))
	})
	return slices.Insert(names, 0, "id")
}

// includes are the relations that a client may have loaded, and those that the program fills itself.
func (l level) includes(ctx context.Context) []string {
	return l.names(ctx, func(f *reflectx.Field) bool {
		if f.Tags.Bun.Relation {
			return f.Tags.Filter != nil && f.Tags.Filter.With
		}
		return f.Wire != "" && l.shape.Relationship(f.Wire) != nil
	})
}

func (l level) filters(ctx context.Context) []string {
	keys := []string{}
	for _, f := range l.shape.Plan.Fields {
		if f.Tags.Filter == nil || !l.sees(ctx, f) {
			continue
		}
		for _, c := range f.Tags.Filter.Conditions {
			allowed := l.via == nil || (c.Operator != tags.With && c.Operator != tags.SimilarTo)
			if c.Operator == tags.Location {
				longitude := l.shape.Plan.Field(c.Argument)
				allowed = longitude.When == nil && longitude.VisibleTo(ctx)
			}
			if allowed && !slices.Contains(keys, c.Key) {
				keys = append(keys, c.Key)
			}
		}
	}
	return keys
}
