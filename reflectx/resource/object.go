package resource

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

// Object is a JSON object whose keys keep their order. An absent value is null.
type Object []Member

// Member is one key of an [Object].
type Member struct {
	Name  string
	Value any
}

func encodeObject(e *encoder, b []byte, p mem.Addr) []byte {
	start := len(b)
	for _, m := range *mem.As[Object](p) {
		b = e.member(b, m.Name, m.Value)
	}
	return enclose(b, start, '{', '}')
}

func appendKey(b []byte, name string) []byte {
	return append(jsonout.String(append(b, ','), name), ':')
}

func (e *encoder) member(b []byte, name string, value any) []byte {
	b = appendKey(b, name)
	e.enter(name)
	b = orNull(e.value(b, value), len(b))
	e.leave()
	return b
}

// mapOf writes a map with its keys sorted.
func (c *compiler) mapOf(t reflect.Type) encodeFunc {
	if t.Key().Kind() == reflect.String {
		switch t.Elem() {
		case reflect.TypeFor[any]():
			return stringMap((*encoder).member)
		case reflect.TypeFor[string]():
			return stringMap(func(_ *encoder, b []byte, name, value string) []byte {
				return jsonout.String(appendKey(b, name), value)
			})
		}
	}
	name := keyText(t.Key())
	if name == nil {
		return c.fail(fmt.Errorf("%s cannot be written as JSON: use text, integers or a text marshaler as keys", t))
	}
	encode := c.encoder(t.Elem(), style{})
	type entry struct {
		name  string
		value mem.Addr
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		m := p.Value(t)
		if m.IsNil() {
			return b
		}
		entries, key := make([]entry, 0, m.Len()), reflect.New(t.Key())
		values := reflect.MakeSlice(reflect.SliceOf(t.Elem()), m.Len(), m.Len())
		for pairs := m.MapRange(); pairs.Next(); {
			value := values.Index(len(entries))
			key.Elem().SetIterKey(pairs)
			value.SetIterValue(pairs)
			text, _ := name(e, mem.Target(key))
			entries = append(entries, entry{text, mem.Target(value.Addr())})
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.name, b.name) })

		start := len(b)
		for _, entry := range entries {
			b = appendKey(b, entry.name)
			e.enter(entry.name)
			b = orNull(encode(e, b, entry.value), len(b))
			e.leave()
		}
		return enclose(b, start, '{', '}')
	}
}

// stringMap writes the commonest maps without reflection or allocation.
func stringMap[V any](member func(e *encoder, b []byte, name string, value V) []byte) encodeFunc {
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		m := *mem.As[map[string]V](p)
		if m == nil {
			return b
		}
		start, top := len(b), len(e.keys)
		for name := range m {
			e.keys = append(e.keys, name)
		}
		names := e.keys[top:]
		slices.Sort(names)
		for _, name := range names {
			b = member(e, b, name, m[name])
		}
		clear(e.keys[top:])
		e.keys = e.keys[:top]
		return enclose(b, start, '{', '}')
	}
}

func keyText(t reflect.Type) textFunc {
	if t.Kind() == reflect.String {
		return plainText
	}
	if text := marshaledText(t); text != nil {
		return text
	}
	if t.Kind() < reflect.Int || t.Kind() > reflect.Uintptr {
		return nil
	}
	encode, _ := literal(t.Kind())
	return func(e *encoder, p mem.Addr) (string, bool) { return string(encode(e, nil, p)), true }
}
