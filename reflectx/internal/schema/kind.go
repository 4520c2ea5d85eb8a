package schema

import (
	"context"
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"reflect"
	"strconv"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// Kind says how a type is read from input.
type Kind uint8

// The kinds.
const (
	Unsupported Kind = iota
	String
	Bool
	Number
	Duration
	Time
	Bytes
	Localized
	Raw
	Any
	// Opaque is a type with its own JSON or text unmarshaler.
	Opaque
	File
	Pointer
	Nullable
	Struct
	Union
	List
	Tuple
	Map
)

type selfValidating interface {
	Validate(ctx context.Context) error
}

var (
	stringType = reflect.TypeFor[string]()
	timeType   = reflect.TypeFor[time.Time]()
)

// has reports whether a pointer to t has the methods of I.
func has[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

func kindOf(t reflect.Type) Kind {
	switch t {
	case timeType:
		return Time
	case reflect.TypeFor[time.Duration]():
		return Duration
	case reflect.TypeFor[i18n.Text]():
		return Localized
	case reflect.TypeFor[json.RawMessage]():
		return Raw
	}
	if _, ok := reflect.PointerTo(t).MethodByName("ReceiveUpload"); ok {
		return File
	}
	if _, ok := reflectx.Nullable(t); ok {
		return Nullable
	}
	// A model's tags are its allow-list, which no unmarshaler may get round.
	if t.Kind() == reflect.Struct {
		if plan, err := reflectx.Of(t); err != nil || plan.Model && !plan.Union {
			return Struct
		} else if plan.Union {
			return Union
		}
	}
	if has[json.Unmarshaler](t) || has[encoding.TextUnmarshaler](t) {
		return Opaque
	}
	return plainKind(t)
}

func plainKind(t reflect.Type) Kind {
	switch k := t.Kind(); {
	case k == reflect.String:
		return String
	case k == reflect.Bool:
		return Bool
	case k >= reflect.Int && k <= reflect.Float64 && k != reflect.Uintptr:
		return Number
	case k == reflect.Pointer:
		return Pointer
	case k == reflect.Interface && t.NumMethod() == 0:
		return Any
	case k == reflect.Struct && t.ConvertibleTo(timeType):
		return Time
	case k == reflect.Struct:
		return Struct
	case k == reflect.Slice && t.Elem() == reflect.TypeFor[byte]():
		return Bytes
	case k == reflect.Slice:
		return List
	case k == reflect.Array:
		return Tuple
	case k == reflect.Map:
		return Map
	}
	return Unsupported
}

// nilable reports whether the zero of t stands for null.
func nilable(t reflect.Type, kind Kind) (yes bool) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface:
		return true
	}
	if kind == Opaque && has[driver.Valuer](t) {
		defer func() { _ = recover() }() // A type may not expect to be asked when zero.
		stored, err := reflect.New(t).Interface().(driver.Valuer).Value()
		return stored == nil && err == nil
	}
	return kind == Nullable
}

// innerType takes the pointers and nullable wrappers off t.
func innerType(t reflect.Type) reflect.Type {
	for {
		if wrapped, ok := reflectx.Nullable(t); ok {
			t = wrapped
		} else if t.Kind() == reflect.Pointer {
			t = t.Elem()
		} else {
			return t
		}
	}
}

// unwrap takes the pointers, interfaces and nullable wrappers off v. It reports
// false when there is nothing inside.
func unwrap(v reflect.Value) (reflect.Value, bool) {
	for v.IsValid() {
		switch v.Kind() {
		case reflect.Pointer, reflect.Interface:
			v = v.Elem()
		case reflect.Slice, reflect.Map:
			return v, !v.IsNil()
		case reflect.Struct:
			if v.Type() == timeType {
				return v, true
			}
			if _, wraps := reflectx.Nullable(v.Type()); !wraps {
				return v, true
			}
			if !v.Field(1).Bool() {
				return v, false
			}
			v = v.Field(0)
		default:
			return v, true
		}
	}
	return v, false
}

// Blank reports whether v is null or holds only white space.
func Blank(v reflect.Value) bool {
	ok := v.Kind() == reflect.String
	if !ok {
		v, ok = unwrap(v)
	}
	switch {
	case !ok:
		return true
	case v.Kind() == reflect.String:
		return tape.IsBlank(v.String())
	case v.Kind() == reflect.Slice:
		text, localized := reflect.TypeAssert[i18n.Text](v)
		for _, entry := range text {
			if !tape.IsBlank(entry.Value) {
				return false
			}
		}
		return localized
	}
	return false
}

// addressable returns v, or a copy of it that has an address.
func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	kept := reflect.New(v.Type()).Elem()
	kept.Set(v)
	return kept
}

// textOf is a single value as a client would write it.
func textOf(v reflect.Value) string {
	if marshaler, ok := reflect.TypeAssert[encoding.TextMarshaler](addressable(v).Addr()); ok {
		text, _ := marshaler.MarshalText()
		return string(text)
	}
	switch {
	case v.Kind() == reflect.String:
		return v.String()
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	}
	encoded, _ := json.Marshal(addressable(v).Addr().Interface())
	return string(encoded)
}

func timeOf(v reflect.Value) time.Time {
	if t, ok := reflect.TypeAssert[time.Time](v); ok {
		return t
	}
	return v.Convert(timeType).Interface().(time.Time)
}

func isTime(t reflect.Type) bool { return t.Kind() == reflect.Struct && t.ConvertibleTo(timeType) }

// isNumeric spots the numbers that are structs: decimals and those of math/big.
func isNumeric(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && has[interface{ Sign() int }](t) && has[encoding.TextMarshaler](t)
}
