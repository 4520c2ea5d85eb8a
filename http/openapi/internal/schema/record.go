package schema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/tags"
)

func (st style) key(t reflect.Type) key {
	k := key{of: t, only: strings.Join(st.only, " ")}
	if st.only != nil && k.only == "" {
		k.only = "nothing"
	}
	if st.sparse {
		k.prefix = "Sparse"
	}
	if st.iso && castsDates(t, map[reflect.Type]bool{}) {
		k.suffix = "Attribute"
	}
	return k
}

// record describes a struct that is written field by field.
func (s *Set) record(plan *reflectx.Plan, st style) (Schema, absence) {
	schema := s.named(st.key(plan.Type), func() Schema { return s.fields(plan, st, nil) })
	if plan.Model && st.cut {
		return schema, sometimes
	}
	return schema, never
}

// fields leaves out those that skip, which may be nil, reports.
func (s *Set) fields(plan *reflectx.Plan, st style, skip func(name string) bool) Schema {
	properties, only, sparse := tree.Of(), st.only, st.sparse
	var required []string
	for _, f := range plan.Fields {
		nested, selected := narrow(only, f)
		if f.Wire == "" || !selected || (skip != nil && skip(f.Wire)) {
			continue
		}
		describe := s.plainField
		if plan.Model {
			describe = s.modelField
		}
		schema, always := describe(plan, f, style{only: nested, sparse: sparse, cut: s.depths[plan.Type] >= maxDepth, iso: st.iso})
		if properties.Set(f.Wire, Described(schema, f.Tags.Doc)); always {
			required = append(required, f.Wire)
		}
	}

	// What code adds or drops cannot be known, unless the type says.
	unknown := has[resource.Extender](plan.Type) && !has[selfDescribing](plan.Type)
	if unknown || s.resolved(plan.Type) {
		required = nil
	}
	schema := amended(plan.Type, Object(properties, required...).SetIf(unknown && only == nil, "additionalProperties", true))
	if sparse {
		schema.Delete("required")
	} else if only != nil {
		keepRequired(schema, func(name string) bool {
			return properties.Has(name) && plan.Shown(name) != nil && slices.ContainsFunc(only, startsAt(name))
		})
	}
	return schema
}

func keepRequired(schema Schema, keep func(name string) bool) {
	var kept []string
	if listed := reflect.ValueOf(schema.Get("required")); listed.Kind() == reflect.Slice {
		for _, item := range listed.Seq2() {
			if name, _ := item.Interface().(string); keep(name) {
				kept = append(kept, name)
			}
		}
	}
	schema.Delete("required")
	schema.SetIf(kept != nil, "required", kept)
}

func startsAt(name string) func(path string) bool {
	return func(path string) bool { return path == name || strings.HasPrefix(path, name+".") }
}

// narrow reports whether the dotted paths of only, nil for all, select f. It
// returns those of the struct inside f, within the field's own only=.
func narrow(only []string, f *reflectx.Field) (nested []string, selected bool) {
	var own []string
	if f.Tags.Res != nil {
		own = f.Tags.Res.Only
	}
	return intersect(below(only, f.Wire), own), only == nil || slices.ContainsFunc(only, startsAt(f.Wire))
}

func below(paths []string, name string) (rest []string) {
	for _, path := range paths {
		if tail, ok := strings.CutPrefix(path, name+"."); ok {
			rest = append(rest, tail)
		}
	}
	return rest
}

func intersect(a, b []string) []string {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	both := []string{}
	for _, path := range a {
		name, _, _ := strings.Cut(path, ".")
		if !slices.ContainsFunc(b, startsAt(name)) || slices.ContainsFunc(both, startsAt(name)) {
			continue
		}
		nested := intersect(below(a, name), below(b, name))
		if nested == nil {
			both = append(both, name)
		} else if len(nested) == 0 {
			both = append(both, name+".")
		}
		for _, tail := range nested {
			both = append(both, name+"."+tail)
		}
	}
	return both
}

// modelField also reports whether the key is always there.
func (s *Set) modelField(plan *reflectx.Plan, f *reflectx.Field, st style) (Schema, bool) {
	res, t := f.Tags.Res, shownType(f)
	relation := res.Cast == tags.CastNone && t.Kind() == reflect.Slice && isModel(t.Elem())
	st.cast, st.list, st.keepNulls, st.forms = res.Cast, res.List, res.List && res.Nullable, res.Date
	if st.iso {
		st.forms = isoForms(res.Date)
	}
	st.nilIsAbsent = relation || res.Nullable || res.Default != nil

	schema, absent := s.shown(t, st)
	if res.Cast == tags.CastNone && f.Input != "" && f.From == nil {
		schema = orZero(schema, f)
	}
	present := !detachable(plan, f) && (absent == never || (absent == whenEmpty && promised(f)))
	switch {
	case res.Default != nil && *res.Default != "" && *res.Default != "null":
		present = true
	case res.Nullable && !present:
		schema, present = OrNull(schema), true
	case res.List && !relation && !present:
		// An absent list is shown empty, even one of a fixed length.
		schema.Delete("minItems")
		present = true
	}
	if slices.Contains(st.forms, tags.DateFormat) && !schema.Has("$ref") {
		Described(schema, "Its Go layout is `"+res.Layout+"`.")
	}
	return schema, present && !conditional(f)
}

func (s *Set) plainField(plan *reflectx.Plan, f *reflectx.Field, st style) (Schema, bool) {
	options, t := f.Tags.JSON, f.Type
	schema, absent := s.shown(t, st)
	if absent == whenEmpty && promised(f) {
		absent = never
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if _, casts := castResult(t); options.Quote && isLiteral(t) && !marshals(t) && !casts {
		schema = Typed("string")
	}

	_, wraps := reflectx.Nullable(f.Type)
	always := !detachable(plan, f) && (!wraps || f.Type.NumField() == 2)
	if options.OmitEmpty || options.OmitZero {
		return schema, always && absent == never && !options.OmitZero && f.Type.Kind() == reflect.Struct
	}
	return orNullIf(orZero(schema, f), absent), always
}

// orZero adds the zero value to an enum, for a field that may have been left unset.
func orZero(schema Schema, f *reflectx.Field) Schema {
	values, zero := members(f.Type), any(nil)
	if c, ok := schema.Get("$ref").(*component); ok && c.of == f.Type && values != nil && !promised(f) {
		zero = zeroJSON(f.Type)
	}
	if zero == nil || slices.ContainsFunc(values, func(value any) bool { return reflect.DeepEqual(value, zero) }) {
		return schema
	}
	return tree.Of("anyOf", []Schema{schema, tree.Of("const", zero)})
}

// promised reports whether the tags see to it that a field is never left empty.
func promised(f *reflectx.Field) bool {
	save, in := f.Tags.Save, f.Tags.In
	return f.From == nil && (isRequired(f.Tags.Rules) || (in != nil && in.Default != nil && *in.Default != "") ||
		(save != nil && (save.Created || save.Updated)))
}

func conditional(f *reflectx.Field) bool {
	return f.Tags.Res != nil && (f.Tags.Res.When != "" || f.Tags.Res.For != "")
}

// detachable reports whether f lies behind an embedded pointer.
func detachable(plan *reflectx.Plan, f *reflectx.Field) bool {
	for n := 1; n < len(f.Index); n++ {
		if plan.Type.FieldByIndex(f.Index[:n]).Type.Kind() == reflect.Pointer {
			return true
		}
	}
	return false
}
