package column

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"encoding"
	"math"
	"reflect"
	"time"

	"github.com/warlock/warlock/internal/scalar"
)

// Encode returns the stored value of an addressable field.
func (c *Codec) Encode(field reflect.Value) (any, error) {
	if c.nullZero && field.IsZero() {
		return nil, nil
	}
	for _, l := range c.layers {
		switch {
		case l == pointer && field.IsNil(), l == wrapper && !field.Field(1).Bool():
			return nil, nil
		case l == pointer:
			field = field.Elem()
		default:
			field = field.Field(0)
		}
	}
	return c.encodeValue(field)
}

func (c *Codec) encodeValue(value reflect.Value) (any, error) {
	if c.nilable && value.IsNil() {
		return nil, nil
	}
	stored, err := c.write(value)
	if err != nil || stored == nil {
		return nil, err
	}
	if stored, err = Normalize(c.Kind, stored); err != nil {
		return nil, err
	}
	return stored, check(c.Kind, stored)
}

// Decode sets an addressable field from what a driver read.
func (c *Codec) Decode(field reflect.Value, src any) error {
	if src == nil {
		field.SetZero()
		return nil
	}
	return c.read(c.reach(field), src)
}

// reach returns the value within a field, giving the field a fresh one where it holds a pointer.
func (c *Codec) reach(field reflect.Value) reflect.Value {
	for _, l := range c.layers {
		switch l {
		case pointer:
			field.Set(reflect.New(field.Type().Elem()))
			field = field.Elem()
		case wrapper:
			field.Field(1).SetBool(true)
			fallthrough
		default:
			field = field.Field(0)
		}
	}
	return field
}

func writeKind(v reflect.Value) (any, error) {
	switch {
	case v.Kind() == reflect.String:
		return v.String(), nil
	case v.CanInt():
		return v.Int(), nil
	case v.CanUint():
		if v.Uint() > math.MaxInt64 {
			return nil, scalar.OutOfRange
		}
		return int64(v.Uint()), nil
	case v.CanFloat():
		return v.Float(), nil
	case v.Kind() == reflect.Bool:
		return v.Bool(), nil
	}
	return append([]byte{}, v.Bytes()...), nil
}

func readKind(dst reflect.Value, src any) (err error) {
	switch {
	case dst.Kind() == reflect.String:
		dst.SetString(AsText(src))
	case dst.CanInt() || dst.CanUint():
		var n int64
		switch n, err = asInt(src); {
		case dst.CanInt() && !dst.OverflowInt(n):
			dst.SetInt(n)
		case dst.CanUint() && n >= 0 && !dst.OverflowUint(uint64(n)):
			dst.SetUint(uint64(n))
		default:
			err = scalar.OutOfRange
		}
	case dst.CanFloat():
		var f float64
		f, err = asFloat(src)
		dst.SetFloat(f)
	case dst.Kind() == reflect.Bool:
		var b bool
		b, err = asBool(src)
		dst.SetBool(b)
	default:
		dst.SetBytes([]byte(AsText(src)))
	}
	return err
}

func writeTime(v reflect.Value) (any, error) { return v.Convert(timeType).Interface(), nil }

func readTime(dst reflect.Value, src any) error {
	t, err := asTime(src)
	if target, ok := reflect.TypeAssert[*time.Time](dst.Addr()); ok {
		*target = t
	} else {
		dst.Set(reflect.ValueOf(t).Convert(dst.Type()))
	}
	return err
}

func writeText(v reflect.Value) (any, error) {
	text, err := v.Addr().Interface().(encoding.TextMarshaler).MarshalText()
	return string(text), err
}

func readText(dst reflect.Value, src any) error {
	text := AsText(src)
	if text == "" {
		dst.SetZero()
		return nil
	}
	return dst.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
}

func writeValuer(v reflect.Value) (any, error) {
	value := v.Addr().Interface()
	// Writing out 1e999999999 would take a gigabyte.
	if scaled, ok := value.(interface{ Exponent() int32 }); ok && (scaled.Exponent() > maxExponent || scaled.Exponent() < -maxExponent) {
		return nil, scalar.OutOfRange
	}
	stored, err := value.(driver.Valuer).Value()
	if shared, ok := stored.([]byte); ok && err == nil {
		if shared == nil {
			return nil, nil
		}
		return bytes.Clone(shared), nil
	}
	return stored, err
}

func (c *Codec) readScanner(dst reflect.Value, src any) error {
	stored, err := Normalize(c.Kind, src)
	if err != nil {
		return err
	}
	if c.Kind == JSON {
		// Only a type that stores bytes is read here as JSON.
		stored = []byte(AsText(stored))
	}
	return dst.Addr().Interface().(sql.Scanner).Scan(stored)
}
