package resource

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"unicode/utf8"

	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

// ownMarshaler writes t by its JSON or text marshaler, and is nil without one.
func ownMarshaler(t reflect.Type) encodeFunc {
	if viewer, ok := mem.ViewerOf[json.Marshaler](t); ok {
		return func(e *encoder, b []byte, p mem.Addr) []byte {
			out, err := appendMarshaled(b, viewer.View(p))
			if err != nil {
				e.fail(fmt.Errorf("%s.MarshalJSON: %w", t, err))
			}
			return out
		}
	}
	return quoted(marshaledText(t))
}

// appendMarshaled checks and compacts a marshaler's output. null is absent.
func appendMarshaled(b []byte, m json.Marshaler) ([]byte, error) {
	if raw, ok := m.(*json.RawMessage); ok && len(*raw) == 0 {
		return b, nil
	}
	data, err := m.MarshalJSON()
	if err != nil {
		return b, err
	}
	if !utf8.Valid(data) {
		data = bytes.ToValidUTF8(data, []byte("\uFFFD"))
	}
	out := bytes.NewBuffer(b)
	if err := json.Compact(out, data); err != nil || string(out.Bytes()[len(b):]) == "null" {
		return b, err
	}
	return out.Bytes(), nil
}

// textFunc reads the value at p as text, or reports it absent.
type textFunc func(e *encoder, p mem.Addr) (string, bool)

func marshaledText(t reflect.Type) textFunc {
	viewer, ok := mem.ViewerOf[encoding.TextMarshaler](t)
	if !ok {
		return nil
	}
	return func(e *encoder, p mem.Addr) (string, bool) {
		text, err := viewer.View(p).MarshalText()
		if err != nil {
			e.fail(fmt.Errorf("%s.MarshalText: %w", t, err))
		}
		return mem.String(text), err == nil
	}
}

// textOf finds the text of t: from a text marshaler, a Stringer, or its own
// characters. It is nil when t has none.
func textOf(t reflect.Type) textFunc {
	if text := marshaledText(t); text != nil {
		return text
	}
	if viewer, ok := mem.ViewerOf[fmt.Stringer](t); ok && t != reflect.TypeFor[json.RawMessage]() {
		return func(_ *encoder, p mem.Addr) (string, bool) { return viewer.View(p).String(), true }
	}
	if t.Kind() == reflect.String {
		return plainText
	}
	if isBytes(t) && ownMarshaler(t) == nil {
		return func(_ *encoder, p mem.Addr) (string, bool) {
			data := *mem.As[[]byte](p)
			return mem.String(data), data != nil
		}
	}
	return nil
}

func plainText(_ *encoder, p mem.Addr) (string, bool) { return *mem.As[string](p), true }

// fromText applies a conversion to the text of a value. It passes on a nil text.
func fromText(text textFunc, convert func(b []byte, text string) []byte) encodeFunc {
	if text == nil {
		return nil
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		if s, ok := text(e, p); ok {
			return convert(b, s)
		}
		return b
	}
}

func quoted(text textFunc) encodeFunc { return fromText(text, jsonout.String) }

// throughJSON casts what a type's own JSON marshaler writes.
func (c *compiler) throughJSON(t reflect.Type, s style) encodeFunc {
	if _, ok := mem.ViewerOf[json.Marshaler](t); !ok || isModel(t) {
		return nil
	}
	encode, codecs := ownMarshaler(t), c.table(s)
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		var decoded any
		if decodeJSON(encode(e, nil, p), &decoded) != nil {
			return b
		}
		return e.dynamic(b, decoded, codecs)
	}
}

// decodeJSON keeps numbers exact.
func decodeJSON(data []byte, dst any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode(dst)
}
