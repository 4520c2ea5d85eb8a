package objects

import (
	"reflect"
	"slices"
	"strings"

	"github.com/jinzhu/inflection"

	"github.com/warlock/warlock/reflectx"
)

// Held returns the model that t is, points to or lists, or nil.
func Held(t reflect.Type) (model *reflectx.Plan, many bool) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if many = t.Kind() == reflect.Slice || t.Kind() == reflect.Array; many {
		t = t.Elem()
	}
	if plan, err := reflectx.Of(t); err == nil && plan.Model && !plan.Union {
		return plan, many
	}
	return nil, false
}

// Shows reports whether only= leaves the field of a name in the related records.
func (r *Relationship) Shows(name string) bool {
	only := r.Field.Tags.Res.Only
	return only == nil || slices.ContainsFunc(only, func(path string) bool { return path == name || strings.HasPrefix(path, name+".") })
}

// InputKeys are the keys of plain JSON that a relationship in a body may fill, the
// likeliest first. r is nil for one that the model lacks.
func InputKeys(name string, r *Relationship, many bool) []string {
	keys := []string{name + "_id"}
	if many {
		keys = []string{name + "_ids", inflection.Singular(name) + "_ids"}
	}
	if r != nil && r.ForeignKey != nil {
		keys = append([]string{r.ForeignKey.Input, r.ForeignKey.Wire}, keys...)
	}
	return keys
}

// relationship is nil for a field that stays an attribute: one that holds no
// records, a stored copy of some, or records whose ids are never shown.
func (g *graph) relationship(owner *reflectx.Plan, f *reflectx.Field) *Relationship {
	t := f.Type
	if f.From != nil {
		t = f.From.Result
	}
	target, many := Held(t)
	if target == nil || identity(target) == nil || !IsName(target.Name) || isColumn(owner, f, target) {
		return nil
	}
	r := &Relationship{Field: f, Many: many}
	if !many && f.From == nil {
		r.ForeignKey = foreignKey(owner, f, target)
	}
	if r.ForeignKey == nil && slices.ContainsFunc(identity(target), func(id *reflectx.Field) bool { return !r.Shows(id.Wire) }) {
		return nil
	}
	r.Target = g.shape(target)
	return r
}

// isColumn follows package orm, which stores a model with a primary key as JSON only when told its type.
func isColumn(owner *reflectx.Plan, f *reflectx.Field, target *reflectx.Plan) bool {
	tag := bunTag(owner, f)
	if f.Tags.Bun.Relation || f.From != nil || tag[0] == "-" {
		return false
	}
	return option(tag, "type") != nil || (owner.Keys != nil && target.Keys == nil)
}

// foreignKey finds the field of a belongs-to on one column, by bun's rules.
func foreignKey(owner *reflectx.Plan, f *reflectx.Field, target *reflectx.Plan) *reflectx.Field {
	tag := bunTag(owner, f)
	if !slices.Equal(option(tag, "rel"), []string{"belongs-to"}) || len(target.Keys) != 1 || !slices.Equal(identity(target), target.Keys) {
		return nil
	}
	key := column(target, target.Keys[0])
	candidates := []string{folded(f.Name) + key, key}
	if joins := option(tag, "join"); joins != nil {
		base, joined, _ := strings.Cut(joins[0], "=")
		if candidates = []string{folded(base)}; len(joins) > 1 || folded(joined) != key {
			return nil
		}
	}
	for _, name := range candidates {
		for _, own := range owner.Fields {
			if !own.Virtual && !own.Tags.Bun.Relation && column(owner, own) == name {
				if own.Wire == "" {
					return nil
				}
				return own
			}
		}
	}
	return nil
}

func bunTag(owner *reflectx.Plan, f *reflectx.Field) []string {
	return strings.Split(owner.Type.FieldByIndex(f.Index).Tag.Get("bun"), ",")
}

func option(tag []string, name string) (values []string) {
	for _, part := range tag {
		if value, ok := strings.CutPrefix(strings.TrimSpace(part), name+":"); ok {
			values = append(values, value)
		}
	}
	return values
}

// column is the field's column, folded.
func column(owner *reflectx.Plan, f *reflectx.Field) string {
	tag := bunTag(owner, f)
	if named := option(tag, "column"); named != nil {
		return folded(named[0])
	}
	if tag[0] != "" && !strings.Contains(tag[0], ":") {
		return folded(tag[0])
	}
	return folded(f.Name)
}

// folded makes a Go name equal to its column, wherever bun puts the underscores.
func folded(name string) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimSpace(name), "_", ""))
}
