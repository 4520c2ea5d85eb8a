package resource

import (
	"reflect"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

// These types only hold another value, or none. Each passes on a nil encoder,
// which says that the cast does not fit.

func throughPointer(encode encodeFunc) encodeFunc {
	if encode == nil {
		return nil
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		if p = p.Deref(); p.IsNil() {
			return b
		}
		return encode(e, b, p)
	}
}

func throughInterface(t reflect.Type, codecs *table) encodeFunc {
	if t.NumMethod() == 0 {
		return func(e *encoder, b []byte, p mem.Addr) []byte { return e.dynamic(b, *mem.As[any](p), codecs) }
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte { return e.dynamic(b, p.Value(t).Interface(), codecs) }
}

func throughNullable(t reflect.Type, encode encodeFunc) encodeFunc {
	if encode == nil {
		return nil
	}
	valid := t.Field(1).Offset
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		if !*mem.As[bool](p.Add(valid)) {
			return b
		}
		return encode(e, b, p)
	}
}

// union writes the first member that is set.
func (c *compiler) union(plan *reflectx.Plan, s style) encodeFunc {
	type member struct {
		place  place
		encode encodeFunc
	}
	var members []member
	s.nilIsAbsent = true
	for _, f := range plan.Fields {
		if encode := c.encoder(f.Type, s); encode != nil && !f.Tags.JSON.Skip && !f.Tags.Hidden {
			members = append(members, member{placeOf(plan.Type, f.Index), encode})
		}
	}
	if members == nil {
		return nil
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		start := len(b)
		for i := 0; i < len(members) && len(b) == start; i++ {
			if at := members[i].place.in(p); !at.IsNil() {
				b = members[i].encode(e, b, at)
			}
		}
		return b
	}
}

// place is where a field lies in its record.
type place struct {
	// hops are the offsets of the embedded pointers on the way.
	hops   []uintptr
	offset uintptr
}

func placeOf(t reflect.Type, index []int) (at place) {
	for _, i := range index {
		if t.Kind() == reflect.Pointer {
			t, at.hops, at.offset = t.Elem(), append(at.hops, at.offset), 0
		}
		at.offset += t.Field(i).Offset
		t = t.Field(i).Type
	}
	return at
}

// in returns the field's address, which is nil behind a nil embedded pointer.
func (at *place) in(record mem.Addr) mem.Addr {
	for _, hop := range at.hops {
		if record = record.Add(hop).Deref(); record.IsNil() {
			return record
		}
	}
	return record.Add(at.offset)
}
