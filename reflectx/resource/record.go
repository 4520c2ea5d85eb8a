package resource

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/outline"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

// op is how a record's loop writes one field.
type op uint8

const (
	// opCall calls the field's encoder, and leaves the key out if the value is absent.
	opCall op = iota
	// opGeneral is for a field with any condition, method or fallback.
	opGeneral
	// The rest are values that are never absent.
	opString
	opInt
	opInt64
	opQuotedInt64
	opBool
)

// record is a struct that is written field by field.
type record struct {
	plan  *reflectx.Plan
	steps []step
	// identity holds the fields that tell records apart, if there are any.
	identity []*reflectx.Field
	extends  bool
	extender mem.Viewer[Extender]
}

type ancestor struct {
	record *record
	at     mem.Addr
	// entry is its place in the outline.
	entry int
}

func (a ancestor) is(r *record, p mem.Addr) bool {
	return a.record == r && (a.at == p || r.sameKey(a.at, p))
}

func (c *compiler) record(t reflect.Type) encodeFunc {
	plan, err := reflectx.Of(t)
	if err != nil {
		return c.fail(err)
	}
	r := &record{plan: plan, identity: plan.Keys}
	if id := plan.Shown("id"); r.identity == nil && id != nil && !id.Virtual {
		r.identity = []*reflectx.Field{id}
	}
	r.extender, r.extends = mem.ViewerOf[Extender](t)
	c.current.record = r
	for _, f := range plan.Fields {
		if f.Wire != "" {
			r.steps = append(r.steps, c.step(plan, f))
		}
	}
	if plan.Model && r.steps == nil && !r.extends {
		return c.fail(fmt.Errorf(`%s is a model with no res tags, so it has nothing to show: add res:"name" to the fields that clients may see`, t))
	}
	return r.encode
}

func (r *record) encode(e *encoder, b []byte, p mem.Addr) []byte {
	if r.plan.Model && len(e.ancestors) > 0 && !e.admits(r, p) {
		e.leaveOut(r, p)
		return b
	}
	if e.resolving && e.resolves(r) {
		copies, edits := e.resolve(r, []mem.Addr{p})
		if e.err != nil {
			return b
		}
		return r.write(e, b, copies[0], p, &edits[0])
	}
	return r.write(e, b, p, p, nil)
}

// write shows the record at p, which is original or a resolved copy of it.
func (r *record) write(e *encoder, b []byte, p, original mem.Addr, edits *Fields) []byte {
	if !e.proceeds(b) {
		return b
	}
	start, steps, selected, depth := len(b), r.steps, e.selected, len(e.ancestors)
	if selected != nil {
		steps, e.selected = selected.stepsOf(r), nil
	}
	entry := e.beginEntry()
	if r.plan.Model {
		e.ancestors = append(e.ancestors, ancestor{r, original, entry})
	}
	if r.extends || e.resolving || e.outline != nil {
		b = e.editedFields(b, r, p, steps, edits, selected == nil)
		if e.outline != nil {
			e.outline.End(entry, outline.Entry{Type: r.plan.Type, Origin: entry})
		}
	} else {
		b = e.fields(b, p, steps)
	}
	e.ancestors, e.selected = e.ancestors[:depth], selected
	return enclose(b, start, '{', '}')
}

// fields is the hot loop.
func (e *encoder) fields(b []byte, p mem.Addr, steps []step) []byte {
	for i := range steps {
		s := &steps[i]
		if s.op == opGeneral {
			b = e.field(b, p, s)
			continue
		}
		// A copy of fixed size needs no call.
		start := len(b)
		if cap(b)-start < len(s.shortKey) {
			b = slices.Grow(b, len(s.shortKey))
		}
		*(*[len(s.shortKey)]byte)(b[start : start+len(s.shortKey)]) = s.shortKey
		b = b[:start+len(s.key)]

		switch at := p.Add(s.place.offset); s.op {
		case opString:
			b = jsonout.String(b, *mem.As[string](at))
		case opInt:
			b = jsonout.Int(b, int64(*mem.As[int](at)))
		case opInt64:
			b = jsonout.Int(b, *mem.As[int64](at))
		case opQuotedInt64:
			b = append(jsonout.Int(append(b, '"'), *mem.As[int64](at)), '"')
		case opBool:
			b = jsonout.Bool(b, *mem.As[bool](at))
		default:
			if b = s.encode(e, b, at); len(b) > start+len(s.key) {
				continue
			}
			if s.whenAbsent == "" {
				b = b[:start]
			} else {
				b = append(b, s.whenAbsent...)
			}
		}
	}
	return b
}

// admits refuses a record that lies too deep or within itself.
func (e *encoder) admits(r *record, p mem.Addr) bool {
	for _, a := range e.ancestors {
		if a.is(r, p) {
			return false
		}
	}
	return len(e.ancestors) < maxRecordDepth
}

// sameKey is false for records that have no key yet.
func (r *record) sameKey(a, b mem.Addr) bool {
	keyed := false
	for _, f := range r.identity {
		x, hasX := f.Value(a.Value(r.plan.Type))
		y, hasY := f.Value(b.Value(r.plan.Type))
		if !hasX || !hasY {
			return false
		}
		if x, y = reflect.Indirect(x), reflect.Indirect(y); !x.IsValid() || !y.IsValid() || !equal(x, y) {
			return false
		}
		keyed = keyed || !x.IsZero()
	}
	return keyed
}

// equal spares the usual keys the allocations of a deep comparison.
func equal(x, y reflect.Value) bool {
	switch t := x.Type(); {
	case x.CanInt() || x.CanUint() || t.Kind() == reflect.String:
		return x.Equal(y)
	case t.Kind() == reflect.Array && t.Elem().Kind() == reflect.Uint8:
		return bytes.Equal(x.Bytes(), y.Bytes())
	}
	return reflect.DeepEqual(x.Interface(), y.Interface())
}
