package resource

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/internal/outline"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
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
	c.current.record, c.current.op = r, opRecord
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
	if r.extends || e.resolving || e.outline != nil || e.selected != nil {
		return r.edited(e, b, p)
	}
	// This is write, for a record that nothing narrows or changes.
	if !e.proceeds(b) {
		return b
	}
	if !r.plan.Model {
		return enclose(e.fields(b, p, r.steps), len(b), '{', '}')
	}
	e.ancestors = append(e.ancestors, ancestor{record: r, at: p})
	b = enclose(e.fields(b, p, r.steps), len(b), '{', '}')
	e.ancestors = e.ancestors[:len(e.ancestors)-1]
	return b
}

func (r *record) edited(e *encoder, b []byte, p mem.Addr) []byte {
	if !e.resolves(r) {
		return r.write(e, b, p, p, nil)
	}
	copies, edits := e.resolve(r, []mem.Addr{p})
	if e.err != nil {
		return b
	}
	return r.write(e, b, copies[0], p, &edits[0])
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
