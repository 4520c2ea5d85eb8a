package resource

import (
	"reflect"

	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
	"github.com/warlock/warlock/tags"
)

// enclose turns the comma before the first member since start into the opening
// bracket, so that no loop needs to know which member is first.
func enclose(b []byte, start int, opening, closing byte) []byte {
	if len(b) == start {
		return append(b, opening, closing)
	}
	b[start] = opening
	return append(b, closing)
}

// castList applies a cast to each element.
func (c *compiler) castList(t reflect.Type, s style) encodeFunc {
	if encode := c.throughJSON(t, s); encode != nil {
		return encode
	}
	if (t.Kind() != reflect.Slice && t.Kind() != reflect.Array) || (t == textType && s.cast == tags.CastLocalized) {
		return nil
	}
	return c.list(t, style{cast: s.cast, forms: s.forms, layout: s.layout}, !s.keepNulls, true)
}

// list writes a slice or an array. Absent elements are dropped or null.
func (c *compiler) list(t reflect.Type, element style, dropAbsent, nilIsAbsent bool) encodeFunc {
	encode := c.encoder(t.Elem(), element)
	if encode == nil {
		return nil
	}
	size, length := t.Elem().Size(), -1
	if t.Kind() == reflect.Array {
		length = t.Len()
	}
	if c.codec(t.Elem(), element).op == opString && length < 0 {
		return words(nilIsAbsent)
	}
	var model *codec
	indirect := t.Elem().Kind() == reflect.Pointer
	if target := t.Elem(); element.cast == tags.CastNone && isModel(target) {
		if indirect {
			target = target.Elem()
		}
		model = c.codec(target, style{})
	}

	return func(e *encoder, b []byte, p mem.Addr) []byte {
		n := length
		if n < 0 {
			if p, n = p.Slice(); p.IsNil() && nilIsAbsent {
				return b
			}
		}
		if model != nil && model.record != nil {
			if len(e.ancestors) >= maxRecordDepth {
				return b
			}
			if e.resolves(model.record) {
				return e.resolvedList(b, model.record, addresses(p, n, size, indirect))
			}
		}
		start := len(b)
		for i := 0; i < n && e.err == nil; i++ {
			comma := len(b)
			if b = encode(e, append(b, ','), p.Add(uintptr(i)*size)); len(b) > comma+1 {
				continue
			}
			if dropAbsent {
				b = b[:comma]
			} else {
				b = append(b, "null"...)
			}
		}
		return enclose(b, start, '[', ']')
	}
}

// words writes a slice of strings.
func words(nilIsAbsent bool) encodeFunc {
	return func(_ *encoder, b []byte, p mem.Addr) []byte {
		all, start := *mem.As[[]string](p), len(b)
		if all == nil && nilIsAbsent {
			return b
		}
		for _, word := range all {
			b = jsonout.String(append(b, ','), word)
		}
		return enclose(b, start, '[', ']')
	}
}

// addresses lists the records of a slice of values or pointers, without the nil ones.
func addresses(first mem.Addr, n int, size uintptr, indirect bool) []mem.Addr {
	all := make([]mem.Addr, 0, n)
	for i := range n {
		p := first.Add(uintptr(i) * size)
		if indirect {
			p = p.Deref()
		}
		if !p.IsNil() {
			all = append(all, p)
		}
	}
	return all
}
