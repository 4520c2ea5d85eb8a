package resource

import (
	"encoding/json"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
	"github.com/warlock/warlock/tags"
)

// cast writes one value by its cast, and is nil when the cast does not fit t.
func (c *compiler) cast(t reflect.Type, s style) (encode encodeFunc) {
	switch s.cast {
	case tags.CastObject, tags.CastArray:
		return c.castShape(t, s)
	case tags.CastString:
		encode = c.castString(t)
	case tags.CastInt, tags.CastFloat, tags.CastNumber:
		encode = c.castNumber(t, s.cast)
	case tags.CastBoolean:
		encode = castBoolean(t)
	case tags.CastDate:
		encode = c.castDate(t, s)
	case tags.CastLocalized:
		encode = c.castLocalized(t)
	default:
		encode = castURL(t, s.cast)
	}
	if encode == nil {
		return c.throughJSON(t, s)
	}
	return encode
}

func (c *compiler) castString(t reflect.Type) encodeFunc {
	if t == timeType {
		return encodeISO
	}
	if t == reflect.TypeFor[string]() {
		return c.natural(t, style{})
	}
	if text := textOf(t); text != nil {
		return quoted(text)
	}
	if t.Kind() == reflect.Int64 {
		c.current.op = opQuotedInt64
	}
	encode, _ := literal(t.Kind())
	return inQuotes(encode)
}

func inQuotes(encode encodeFunc) encodeFunc {
	if encode == nil {
		return nil
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		start := len(b)
		if b = encode(e, append(b, '"'), p); len(b) == start+1 {
			return b[:start]
		}
		return append(b, '"')
	}
}

func (c *compiler) castNumber(t reflect.Type, cast tags.Cast) encodeFunc {
	switch kind := t.Kind(); {
	case kind == reflect.Bool || t == timeType:
		return nil
	case cast == tags.CastInt && (kind == reflect.Float32 || kind == reflect.Float64):
		return func(_ *encoder, b []byte, p mem.Addr) []byte {
			return jsonout.Float(b, math.Trunc(p.Value(t).Float()), 64)
		}
	}
	if encode, op := literal(t.Kind()); encode != nil {
		c.current.op = op
		return encode
	}
	switch cast {
	case tags.CastInt:
		return fromText(textOf(t), leadingInt)
	case tags.CastFloat:
		return fromText(textOf(t), func(b []byte, text string) []byte {
			text = strings.TrimSpace(text)
			return numberFromText(b, text[:scalar.DecimalPrefix(text)])
		})
	}
	return fromText(textOf(t), func(b []byte, text string) []byte {
		if text = strings.TrimSpace(text); text == "" {
			return append(b, '0')
		}
		return numberFromText(b, text)
	})
}

// leadingInt copies digits, so that no size loses any.
func leadingInt(b []byte, text string) []byte {
	text = strings.TrimSpace(text)
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	digits = digits[:len(digits)-len(strings.TrimLeft(digits, "0123456789"))]
	switch significant := strings.TrimLeft(digits, "0"); {
	case digits == "":
		return b
	case significant == "":
		return append(b, '0')
	case negative:
		return append(append(b, '-'), significant...)
	default:
		return append(b, significant...)
	}
}

// numberFromText keeps the digits of a number too long for a float.
func numberFromText(b []byte, text string) []byte {
	const exactDigits = 15
	if text == "" || scalar.DecimalPrefix(text) != len(text) {
		return b
	}
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		return b
	case len(text) > exactDigits && json.Valid([]byte(text)):
		return append(b, text...)
	}
	return jsonout.Float(b, f, 64)
}

func castBoolean(t reflect.Type) encodeFunc {
	fromValue := func(truth func(reflect.Value) (value, present bool)) encodeFunc {
		return func(_ *encoder, b []byte, p mem.Addr) []byte {
			if value, present := truth(p.Value(t)); present {
				return jsonout.Bool(b, value)
			}
			return b
		}
	}
	switch kind := t.Kind(); {
	case t == timeType:
		return fromValue(func(v reflect.Value) (bool, bool) { return true, !v.Addr().Interface().(*time.Time).IsZero() })
	case kind == reflect.Float32 || kind == reflect.Float64:
		return fromValue(func(v reflect.Value) (bool, bool) {
			return v.Float() != 0, !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0)
		})
	case kind <= reflect.Uintptr:
		return fromValue(func(v reflect.Value) (bool, bool) { return !v.IsZero(), true })
	case textOf(t) != nil:
		return fromText(textOf(t), func(b []byte, text string) []byte {
			return jsonout.Bool(b, text != "" && text != "0" && !strings.EqualFold(text, "false"))
		})
	case (kind == reflect.Slice || kind == reflect.Map) && ownMarshaler(t) == nil:
		return fromValue(func(v reflect.Value) (bool, bool) { return v.Len() > 0, kind == reflect.Slice || !v.IsNil() })
	}
	return nil
}

// castShape passes on a value whose JSON is an array, or an object with a key.
func (c *compiler) castShape(t reflect.Type, s style) encodeFunc {
	opening, fits := byte('['), t.Kind() == reflect.Slice || t.Kind() == reflect.Array
	if s.cast == tags.CastObject {
		opening, fits = '{', t.Kind() == reflect.Map || t.Kind() == reflect.Struct || t == reflect.TypeFor[Object]()
	}
	if _, writesItself := mem.ViewerOf[json.Marshaler](t); !fits && !writesItself {
		return nil
	}
	encode := c.encoder(t, style{nilIsAbsent: s.nilIsAbsent})
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		start := len(b)
		if b = encode(e, b, p); len(b) > start && (b[start] != opening || string(b[start:]) == "{}") {
			return b[:start]
		}
		return b
	}
}
