package schema

import (
	"encoding"
	"encoding/json"
	"reflect"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// absence says when the encoder writes nothing for a value.
type absence int

const (
	never absence = iota
	// whenEmpty is for the zero of a type that is not meant to be missing, such as a time.
	whenEmpty
	sometimes
)

// style is how a value is shown in the place where it stands.
type style struct {
	cast            tags.Cast
	list, keepNulls bool
	nilIsAbsent     bool
	forms           []tags.DateForm

	// These pass on to what the value holds. only narrows the next struct,
	// sparse lets a client narrow every one, and cut says that a record here may
	// be its own ancestor, or lie too deep. iso shows dates as resource objects do.
	only             []string
	sparse, cut, iso bool
}

// uncast keeps what passes on to the values inside.
func (st style) uncast() style {
	return style{only: st.only, sparse: st.sparse, cut: st.cut, iso: st.iso}
}

// Answer describes a body of type t. It takes a handler at its word that a
// pointer or map which comes without an error is not nil. With sparse, every
// key of every struct may be missing.
func (s *Set) Answer(t reflect.Type, sparse bool) Schema {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	schema, absent := s.shown(t, style{sparse: sparse})
	if plan, err := reflectx.Of(t); absent == sometimes && (err != nil || !plan.Union) {
		return OrNull(schema)
	}
	return schema
}

// shown follows the steps of the encoder: through whatever only holds a value, then by the style.
func (s *Set) shown(t reflect.Type, st style) (Schema, absence) {
	inner, wraps := wrapped(t)
	result, casts := castResult(t)
	if t.Name() != "" && (casts || t.Kind() != reflect.Struct) {
		leave, ok := s.enter(t)
		if !ok {
			return tree.Of(), sometimes
		}
		defer leave()
	}
	plan, notStruct := reflectx.Of(t)
	union := notStruct == nil && plan.Union
	switch {
	case wraps:
		schema, _ := s.shown(inner, st)
		return schema, sometimes
	case union && st.cast == tags.CastNone && !st.list:
		return s.named(st.key(t), func() Schema { return s.shownUnion(plan, st) }), sometimes
	case union, t.Kind() == reflect.Interface:
		return s.dynamic(st), sometimes
	case casts:
		return s.shown(result, st)
	case st.list && has[json.Marshaler](t) && !isModel(t), st.list && !isList(t):
		return s.dynamic(st), sometimes
	case st.list:
		element := st.uncast()
		element.cast, element.forms = st.cast, st.forms
		return s.list(t, element, !st.keepNulls, true)
	case st.cast == tags.CastNone:
		return s.natural(t, st)
	}
	return s.cast(t, st)
}

func (s *Set) shownUnion(plan *reflectx.Plan, st style) Schema {
	var members []Schema
	var types []reflect.Type
	discriminator := plan.Discriminator
	st.nilIsAbsent = true
	for _, f := range plan.Fields {
		if f.Tags.JSON.Skip || f.Tags.Hidden {
			continue
		}
		member, _ := s.shown(f.Type, st)
		members, types = append(members, member), append(types, f.Type)
		tag, _ := selector(f.Type, discriminator)
		if tag == nil || tag.Wire != discriminator || conditional(tag) || st.sparse || st.only != nil {
			discriminator = ""
		}
	}
	return amended(plan.Type, s.choice(discriminator, members, types))
}

// natural describes a value that has no cast.
func (s *Set) natural(t reflect.Type, st style) (Schema, absence) {
	switch {
	case t == timeType:
		return Text("date-time"), whenEmpty
	case t == objectType:
		return Open(), never
	case t == numberType:
		return Typed("number"), sometimes
	case t.Kind() == reflect.Struct && (isModel(t) || !marshals(t) && !isTime(t)):
		return s.record(s.plan(t), st)
	}
	schema, absent := s.unstructured(t, st)
	if values := members(t); values != nil {
		return s.enum(t, schema, values), absent
	}
	return amended(t, schema), absent
}

func (s *Set) enum(t reflect.Type, schema Schema, values []any) Schema {
	return s.named(key{of: t}, func() Schema { return amended(t, schema.Set("enum", values)) })
}

func (s *Set) unstructured(t reflect.Type, st style) (Schema, absence) {
	switch {
	case has[json.Marshaler](t):
		return marshaled(t)
	case has[encoding.TextMarshaler](t):
		return marshaledText(t), never
	case isTime(t):
		return Text("date-time"), whenEmpty
	case t.Kind() == reflect.String:
		return Typed("string"), never
	case isLiteral(t):
		return literal(t), never
	case isBytes(t):
		return Typed("string").Set("contentEncoding", "base64"), sometimes
	case isList(t):
		return s.list(t, st.uncast(), isModel(t.Elem()), st.nilIsAbsent)
	case t.Kind() == reflect.Map:
		return Typed("object").Set("additionalProperties", orNullIf(s.shown(t.Elem(), st.uncast()))), whenEmpty
	}
	return tree.Of(), sometimes
}

// marshaled describes a type with a JSON marshaler, which can write anything.
// One that is also text or a decimal is judged by its zero.
func marshaled(t reflect.Type) (Schema, absence) {
	switch zero := zeroJSON(t); {
	case zero != nil && has[selfDescribing](t):
		return tree.Of(), never
	case reflect.TypeOf(zero) == reflect.TypeFor[string]() && has[encoding.TextMarshaler](t):
		return marshaledText(t), never
	case reflect.TypeOf(zero) == numberType && isDecimal(t):
		return Typed("number"), never
	}
	return tree.Of(), sometimes
}

func orNullIf(schema Schema, absent absence) Schema {
	if absent != never {
		return OrNull(schema)
	}
	return schema
}

func (s *Set) list(t reflect.Type, element style, dropsAbsent, nilIsAbsent bool) (Schema, absence) {
	items, absent := s.shown(t.Elem(), element)
	if !dropsAbsent {
		items = orNullIf(items, absent)
	}
	schema := ListOf(items)
	if t.Kind() == reflect.Array && (absent == never || !dropsAbsent) {
		schema.Set("minItems", t.Len()).Set("maxItems", t.Len())
	}
	if (t.Kind() == reflect.Slice && nilIsAbsent) || (element.cut && isModel(t.Elem())) {
		return schema, sometimes
	}
	return schema, never
}

// maxDepth is how many records the encoder writes within one another.
const maxDepth = 10

// measure finds how deep each struct can lie. One in or behind a cycle reaches maxDepth.
func (s *Set) measure(t reflect.Type, depth int) {
	if isModel(t) && t.Kind() == reflect.Struct {
		depth = min(depth+1, maxDepth)
	}
	if known, seen := s.depths[t]; seen && known >= depth {
		return
	}
	s.depths[t] = depth
	if result, ok := castResult(t); ok {
		s.measure(result, depth)
	} else if isList(t) || t.Kind() == reflect.Map || t.Kind() == reflect.Pointer {
		s.measure(t.Elem(), depth)
	} else if plan, err := reflectx.Of(t); err == nil {
		for _, f := range plan.Fields {
			if f.Wire != "" {
				s.measure(shownType(f), depth)
			}
		}
	}
}
