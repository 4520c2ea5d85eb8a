package column

import (
	"database/sql"
	"encoding"
	"fmt"
	"reflect"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx"
)

func (c *Codec) fresh() reflect.Value { return reflect.New(c.Type).Elem() }

// Coerce returns the stored form of a value that is typed as the field is, or is
// a number or text that reads as one. A time without a zone is read in zone.
func (c *Codec) Coerce(value any, zone *time.Location) (any, error) {
	v, err := c.convert(value, zone)
	if err != nil || !v.IsValid() || (c.nullZero && c.Nullable && v.IsZero()) {
		return nil, err
	}
	return c.encodeValue(v)
}

// Assign sets an addressable field to a value that [Codec.Coerce] would take.
func (c *Codec) Assign(field reflect.Value, value any, zone *time.Location) error {
	v, err := c.convert(value, zone)
	switch {
	case err != nil:
		return err
	case v.IsValid():
		c.reach(field).Set(v)
	case !c.Nullable:
		return scalar.Invalid
	default:
		field.SetZero()
	}
	return nil
}

// convert returns an addressable value of the codec's type, or the zero Value for NULL.
func (c *Codec) convert(value any, zone *time.Location) (reflect.Value, error) {
	src, dst := reflect.ValueOf(value), c.fresh()
	if !src.IsValid() || src.Type() != c.Type {
		if src = Unwrap(value); !src.IsValid() {
			return src, nil
		}
	}
	from := src.Type()
	switch {
	case from.AssignableTo(c.Type):
		dst.Set(src)
	case c.Kind == Time && from == timeType:
		return dst, c.read(dst, src.Interface())
	case scalarKind(from) == Int && scalarKind(c.Type) == Int:
		n, err := writeKind(src)
		if err != nil {
			return dst, err
		}
		return dst, readKind(dst, n)
	case from.Kind() == c.Type.Kind() && from.Kind() != reflect.String && from.ConvertibleTo(c.Type):
		dst.Set(src.Convert(c.Type))
	default:
		text, ok := TextOf(src)
		if !ok {
			return dst, scalar.Invalid
		}
		return dst, c.parse(dst, text, zone)
	}
	return dst, nil
}

func (c *Codec) parse(dst reflect.Value, text string, zone *time.Location) error {
	if err := CheckText(text); err != nil {
		return err
	}
	switch {
	case c.Kind == Time:
		t, err := scalar.Time(text, zone)
		if err != nil {
			return err
		}
		return c.read(dst, t)
	case scalar.Readable(c.Type):
		return scalar.Set(dst, text, zone)
	case c.Kind.Ordered() && (c.Kind == Bytes || is[sql.Scanner](c.Type)) && c.read(dst, text) == nil:
		return nil
	}
	return scalar.Invalid
}

// Unwrap looks through pointers and sql.Null types. It returns the zero Value for NULL.
func Unwrap(value any) reflect.Value {
	v := reflect.ValueOf(value)
	for v.IsValid() {
		if v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
			v = v.Elem()
		} else if _, wraps := reflectx.Nullable(v.Type()); !wraps {
			break
		} else if v.Field(1).Bool() {
			v = v.Field(0)
		} else {
			return reflect.Value{}
		}
	}
	return v
}

// TextOf writes a single value as a client would send it.
func TextOf(v reflect.Value) (string, bool) {
	if v.Kind() == reflect.String {
		return v.String(), true
	}
	switch value := v.Interface().(type) {
	case encoding.TextMarshaler:
		text, err := value.MarshalText()
		return string(text), err == nil
	case []byte:
		return string(value), true
	case float32, float64:
		return fmt.Sprint(value), true
	}
	if scalarKind(v.Type()) == 0 {
		return "", false
	}
	stored, err := writeKind(v)
	return AsText(stored), err == nil
}

// Items returns the elements of a list. Bytes, and a type with a text form, are one value.
func Items(value any) (items []any, isList bool) {
	if list, ok := value.([]any); ok {
		return list, true
	}
	v := Unwrap(value)
	if (v.Kind() != reflect.Slice && v.Kind() != reflect.Array) || v.Type().Elem().Kind() == reflect.Uint8 || is[encoding.TextMarshaler](v.Type()) {
		return nil, false
	}
	items = make([]any, v.Len())
	for i := range items {
		items[i] = v.Index(i).Interface()
	}
	return items, true
}
