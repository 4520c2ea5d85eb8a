package resource

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

var (
	timeType = reflect.TypeFor[time.Time]()
	textType = reflect.TypeFor[i18n.Text]()
)

// natural writes a value that has no cast, by its Go type.
func (c *compiler) natural(t reflect.Type, s style) encodeFunc {
	if t == timeType {
		c.current.op = opTime
		return encodeISO
	}
	if t == reflect.TypeFor[Object]() {
		return encodeObject
	}
	if t == reflect.TypeFor[json.Number]() {
		return func(_ *encoder, b []byte, p mem.Addr) []byte { return numberFromText(b, *mem.As[string](p)) }
	}
	if !isModel(t) {
		if encode := ownMarshaler(t); encode != nil {
			return encode
		}
	}
	switch t.Kind() {
	case reflect.String:
		c.current.op = opString
		return func(_ *encoder, b []byte, p mem.Addr) []byte { return jsonout.String(b, *mem.As[string](p)) }
	case reflect.Struct:
		if t.ConvertibleTo(timeType) {
			return encodeISO
		}
		return c.record(t)
	case reflect.Slice, reflect.Array:
		if isBytes(t) {
			return encodeBytes
		}
		return c.list(t, style{}, isModel(t.Elem()), s.nilIsAbsent)
	case reflect.Map:
		return c.mapOf(t)
	}
	if encode, op := literal(t.Kind()); encode != nil {
		c.current.op = op
		return encode
	}
	return c.fail(fmt.Errorf(`%s cannot be written as JSON: hide its field with res:"-" or json:"-"`, t))
}

// literal writes numbers and booleans; it returns nil for other kinds.
func literal(kind reflect.Kind) (encodeFunc, op) {
	switch kind {
	case reflect.Bool:
		return func(_ *encoder, b []byte, p mem.Addr) []byte { return jsonout.Bool(b, *mem.As[bool](p)) }, opBool
	case reflect.Int:
		return signed[int], opInt
	case reflect.Int8:
		return signed[int8], opCall
	case reflect.Int16:
		return signed[int16], opCall
	case reflect.Int32:
		return signed[int32], opCall
	case reflect.Int64:
		return signed[int64], opInt64
	case reflect.Uint, reflect.Uintptr:
		return unsigned[uint], opCall
	case reflect.Uint8:
		return unsigned[uint8], opCall
	case reflect.Uint16:
		return unsigned[uint16], opCall
	case reflect.Uint32:
		return unsigned[uint32], opCall
	case reflect.Uint64:
		return unsigned[uint64], opCall
	case reflect.Float32:
		return func(_ *encoder, b []byte, p mem.Addr) []byte {
			return jsonout.Float(b, float64(*mem.As[float32](p)), 32)
		}, opCall
	case reflect.Float64:
		return func(_ *encoder, b []byte, p mem.Addr) []byte { return jsonout.Float(b, *mem.As[float64](p), 64) }, opCall
	}
	return nil, opCall
}

func signed[N int | int8 | int16 | int32 | int64](_ *encoder, b []byte, p mem.Addr) []byte {
	return jsonout.Int(b, int64(*mem.As[N](p)))
}

func unsigned[N uint | uint8 | uint16 | uint32 | uint64](_ *encoder, b []byte, p mem.Addr) []byte {
	return jsonout.Uint(b, uint64(*mem.As[N](p)))
}

func encodeISO(_ *encoder, b []byte, p mem.Addr) []byte {
	if t := mem.As[time.Time](p); !t.IsZero() {
		return jsonout.ISO(b, *t)
	}
	return b
}

// isBytes is false for a slice of named bytes that write themselves.
func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && ownMarshaler(t.Elem()) == nil
}

func encodeBytes(_ *encoder, b []byte, p mem.Addr) []byte {
	data := *mem.As[[]byte](p)
	if data == nil {
		return b
	}
	return append(base64.StdEncoding.AppendEncode(append(b, '"'), data), '"')
}
