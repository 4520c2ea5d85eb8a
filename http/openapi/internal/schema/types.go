package schema

import (
	"context"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/resource"
)

var (
	timeType   = reflect.TypeFor[time.Time]()
	textType   = reflect.TypeFor[i18n.Text]()
	rawType    = reflect.TypeFor[json.RawMessage]()
	numberType = reflect.TypeFor[json.Number]()
	objectType = reflect.TypeFor[resource.Object]()
)

// selfDescribing is a type that amends its schema, as a JSON merge patch does.
type selfDescribing interface{ JSONSchema() map[string]any }

func amended(t reflect.Type, s Schema) Schema {
	if own, ok := reflect.New(t).Interface().(selfDescribing); ok {
		s.Merge(own.JSONSchema())
	}
	return s
}

// has reports whether a pointer to t has the methods of I.
func has[I any](t reflect.Type) bool { return reflect.PointerTo(t).Implements(reflect.TypeFor[I]()) }

// wrapped returns what a pointer or a nullable wrapper holds.
func wrapped(t reflect.Type) (reflect.Type, bool) {
	if t.Kind() == reflect.Pointer {
		return t.Elem(), true
	}
	return reflectx.Nullable(t)
}

// Bare takes the pointers and nullable wrappers off t.
func Bare(t reflect.Type) reflect.Type {
	if inner, ok := wrapped(t); ok && inner != t {
		return Bare(inner)
	}
	return t
}

func isModel(t reflect.Type) bool {
	plan, err := reflectx.Of(t)
	return err == nil && plan.Model
}

func isText(t reflect.Type) bool { return Bare(t).Kind() == reflect.String }

func isTime(t reflect.Type) bool { return t.Kind() == reflect.Struct && t.ConvertibleTo(timeType) }

func isInteger(t reflect.Type) bool { return t.Kind() >= reflect.Int && t.Kind() <= reflect.Uintptr }

func isFloat(t reflect.Type) bool { return t.Kind() == reflect.Float32 || t.Kind() == reflect.Float64 }

func isLiteral(t reflect.Type) bool { return t.Kind() == reflect.Bool || isInteger(t) || isFloat(t) }

func isList(t reflect.Type) bool { return t.Kind() == reflect.Slice || t.Kind() == reflect.Array }

// isDecimal spots the numbers that are structs, as package bind does.
func isDecimal(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && has[interface{ Sign() int }](t) && has[encoding.TextMarshaler](t)
}

func marshals(t reflect.Type) bool { return has[json.Marshaler](t) || has[encoding.TextMarshaler](t) }

func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !marshals(t.Elem())
}

// hasText reports whether casts can read t as text, and whether every value has some.
func hasText(t reflect.Type) (some, always bool) {
	always = has[encoding.TextMarshaler](t) || (has[fmt.Stringer](t) && t != rawType) || t.Kind() == reflect.String
	return always || (isBytes(t) && !marshals(t)), always
}

// castResult returns what the Cast method of t returns.
func castResult(t reflect.Type) (reflect.Type, bool) {
	m, ok := reflect.PointerTo(t).MethodByName("Cast")
	if !ok || isModel(t) || m.Type.NumIn() != 2 || m.Type.In(1) != reflect.TypeFor[context.Context]() ||
		m.Type.NumOut() != 2 || m.Type.Out(1) != reflect.TypeFor[error]() {
		return nil, false
	}
	return m.Type.Out(0), true
}

// members returns, as JSON, what the method Enum() []T of t does.
func members(t reflect.Type) (values []any) {
	method := reflect.New(t).MethodByName("Enum")
	if !method.IsValid() || method.Type().NumIn() != 0 || method.Type().NumOut() != 1 || method.Type().Out(0) != reflect.SliceOf(t) {
		return nil
	}
	if _, casts := castResult(t); casts && !isLiteral(t) && t.Kind() != reflect.String {
		return nil
	}
	for _, member := range method.Call(nil)[0].Seq2() {
		values = append(values, jsonOf(member))
	}
	return values
}

// jsonOf is the value of an addressable v in JSON, or nil when it has none. A
// marshaler may not expect to be asked about a zero.
func jsonOf(v reflect.Value) (value any) {
	defer func() { _ = recover() }()
	text, err := json.Marshal(v.Addr().Interface())
	if err == nil && (text[0] == '-' || (text[0] >= '0' && text[0] <= '9')) {
		return json.Number(text)
	}
	_ = json.Unmarshal(text, &value) // it stays nil
	return value
}

func zeroJSON(t reflect.Type) any { return jsonOf(reflect.New(t).Elem()) }

// literal describes a boolean or a number.
func literal(t reflect.Type) Schema {
	switch kind := t.Kind(); {
	case kind == reflect.Bool:
		return Typed("boolean")
	case isFloat(t):
		return Typed("number")
	case kind == reflect.Int32:
		return Typed("integer").Set("format", "int32")
	case kind == reflect.Int || kind == reflect.Int64 || kind == reflect.Uint32:
		return Typed("integer").Set("format", "int64")
	}
	return Typed("integer")
}

// marshaledText describes the text of a type that reads or writes its own.
func marshaledText(t reflect.Type) Schema {
	return Typed("string").SetIf(t.Name() == "UUID" && t.Kind() == reflect.Array, "format", "uuid")
}

func shownType(f *reflectx.Field) reflect.Type {
	if f.From != nil {
		return f.From.Result
	}
	return f.Type
}

// Localizes reports whether a value of type t can hold text in several locales.
func Localizes(t reflect.Type) bool { return t != nil && localizes(t, map[reflect.Type]bool{}) }

func localizes(t reflect.Type, seen map[reflect.Type]bool) bool {
	if t == textType || seen[t] {
		return t == textType
	}
	seen[t] = true
	if isList(t) || t.Kind() == reflect.Map || t.Kind() == reflect.Pointer {
		return localizes(t.Elem(), seen)
	}
	plan, err := reflectx.Of(t)
	for i := 0; err == nil && i < len(plan.Fields); i++ {
		if f := plan.Fields[i]; (f.Wire != "" || f.Input != "") && localizes(shownType(f), seen) {
			return true
		}
	}
	return false
}
