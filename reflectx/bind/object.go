package bind

import (
	"reflect"
	"slices"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/tags"
)

// slot is what is known of one field before any field of its record changes.
type slot struct {
	node, shown tape.Ref
	// visible and open say that this caller may see it and send it.
	visible, open bool
	// unseen says that this caller was not shown the stored value, and so
	// cannot have meant to remove it.
	unseen bool
	// outside says that node is not from the object being bound.
	outside bool
	// direct says that settleDirect will do.
	direct bool
	// kept says that [Input.Keep] closed it.
	kept bool
}

// object binds a struct. It reports false when the node is no object.
func (b *binder) object(o *schema.Object, record reflect.Value, n tape.Ref, old past) bool {
	if !b.tape.At(n).IsObject() {
		return b.misfit("object")
	}
	top := b.run.Depth() == 0
	switch {
	case top:
		b.in.sent = b.in.sent[:0]
	case !old.stored:
		old = past{}
	case record.IsZero():
		// There is nothing to patch, so it must come whole.
		old.mode = Create
	}
	for _, path := range o.Embedded {
		if pointer, err := record.FieldByIndexErr(path); err == nil && !pointer.IsNil() {
			schema.Renew(pointer, true)
		}
	}
	outer, field, base := b.run.Open(o, record, old.stored), b.field, len(b.slots)
	b.slots = slices.Grow(b.slots, len(o.Fields))[:base+len(o.Fields)]
	clear(b.slots[base:])
	fresh := !old.stored && b.trials.depth == 0 && len(b.in.kept) == 0
	for i, f := range o.Fields {
		if s := &b.slots[base+i]; !fresh || !f.Direct || !b.surveyDirect(s, f, n) {
			*s = b.survey(f, record, n, old)
		}
	}

	// A new record can only be asked about when= once it has its other fields.
	late := o.Judged && !old.stored
	for i, f := range o.Fields {
		if s := &b.slots[base+i]; s.direct {
			b.settleDirect(f, record, s.node)
		} else if !late || f.When == nil {
			b.settle(f, record, base, old)
		}
	}
	for i := 0; late && i < len(o.Fields); i++ {
		if f := o.Fields[i]; f.When != nil {
			if s := &b.slots[base+f.Position]; s.open && !f.Visible(b.run.Ctx, record) {
				*s = slot{}
			}
			b.settle(f, record, base, old)
		}
	}
	if !b.lenient && (!b.in.dropUnknown || b.trials.strict) {
		b.strangers(o, n, b.slots[base:], old)
	}
	if top && late {
		slices.SortFunc(b.in.sent, inFieldOrder)
	}
	b.slots, b.field = b.slots[:base], field
	b.run.Close(outer)
	return true
}

func (b *binder) survey(f *schema.Field, record reflect.Value, object tape.Ref, old past) (s slot) {
	if old.stored {
		s.visible = f.Visible(b.run.Ctx, record)
	} else {
		s.visible = f.VisibleTo(b.run.Ctx)
	}
	s.kept = len(b.in.kept) > 0 && b.run.Depth() == 0 && slices.Contains(b.in.kept, f.Field)
	if s.open = f.Takes && s.visible && !s.kept && f.WritableBy(b.run.Ctx); !s.open {
		return s
	}
	s.node, s.outside = b.find(f, object)
	s.unseen = f.Wire == ""
	if old.stored && !s.unseen && (s.node != 0 || old.mode == Replace) {
		s.shown, s.unseen = b.shownField(f, record, old.shown)
		// A field that goes out under another key than it comes in was sent back.
		s.unseen = s.unseen || (s.node == 0 && b.tape.Member(object, f.Wire) != 0)
	}
	return s
}

func (b *binder) settle(f *schema.Field, record reflect.Value, base int, old past) {
	b.field = f
	b.run.Enter(f)
	state, s := schema.Barred, b.slots[base+f.Position]
	switch {
	case s.open:
		state = b.open(f, record, s, old)
	case f.Takes && s.kept:
		state = schema.Kept
	case f.Takes && old.mode == Create && !old.stored && defaultOf(f) != nil:
		b.preset(f, record, *defaultOf(f))
	}
	b.run.Settle(f, state)
	b.run.Leave()
}

// open binds a field that this caller may send.
func (b *binder) open(f *schema.Field, record reflect.Value, s slot, old past) schema.State {
	mark := b.run.Mark()
	old.shown = s.shown
	state := schema.Missing
	if s.node != 0 {
		state = b.sent(f, f.Settable(record), s, old)
	}
	if state == schema.Missing {
		state = b.absent(f, record, s, old)
	} else if b.run.Depth() == 1 {
		b.in.sent = append(b.in.sent, f.Field)
	}
	if in := f.Tags.In; state == schema.Failed && in != nil && in.Catch != nil {
		b.run.Rewind(mark)
		return b.preset(f, record, *in.Catch)
	}
	return state
}

func (b *binder) sent(f *schema.Field, dst reflect.Value, s slot, old past) schema.State {
	// A password box that was left empty does not remove the password.
	if node := b.tape.At(s.node); f.Tags.Save != nil && f.Tags.Save.Hash && !f.Schema.Required && node.IsText() && node.Text == "" {
		return schema.Missing
	}
	var before any
	if f.Queries && old.stored {
		before = dst.Interface()
	}
	mark, lenient := b.run.Mark(), b.lenient
	b.lenient = lenient || s.outside
	state := b.take(f.Schema, dst, s.node, old)
	b.lenient = lenient
	if state == schema.Sent && before != nil && reflect.DeepEqual(before, dst.Interface()) {
		b.run.Rewind(mark)
		return schema.Unchanged
	}
	return state
}

func (b *binder) absent(f *schema.Field, record reflect.Value, s slot, old past) schema.State {
	// The query, path and headers of a separate input type are not part of the patch.
	aside := !old.stored && f.Source != tags.FromDefault && f.Source != tags.FromBody
	if !aside && (old.mode == Patch || (old.mode == Replace && s.unseen)) {
		return schema.Kept
	}
	switch fallback := defaultOf(f); {
	case fallback != nil:
		return b.preset(f, record, *fallback)
	case f.Schema.Required:
		b.run.Fail("required", "", nil)
		return schema.Failed
	case f.Schema.Kind == schema.Struct && !f.Conditional:
		// It cannot be nil, so the handler will get one, which has to be valid.
		if _, reachable := f.Value(record); reachable && !b.fill(f.Schema, f.Settable(record), b.emptyObject(), old) {
			return schema.Failed
		}
	case old.stored:
		if value, reachable := f.Value(record); reachable {
			value.SetZero()
		}
	}
	return schema.Missing
}

// strangers reports the keys of an object that no field took, except those that
// this caller is shown.
func (b *binder) strangers(o *schema.Object, object tape.Ref, slots []slot, old past) {
	left := b.tape.At(object).Count
	for i, s := range slots {
		if s.node != 0 && !s.outside && o.Fields[i].Steps == nil {
			left--
		}
	}
	if left == 0 {
		return
	}
	for i, child := range b.tape.Children(object) {
		if b.run.Done() {
			return
		}
		key := b.tape.At(child).Key
		switch f := o.Keys[key]; {
		case slices.ContainsFunc(slots, func(s slot) bool { return s.node == child }):
		case f != nil && f.Alias == key && slots[f.Position].node != 0 && !slots[f.Position].outside:
			if !b.tape.Equal(child, slots[f.Position].node) {
				b.run.FailKey(len(slots)+i, key, "repeated", nil)
			}
		case f != nil && (f.Wire != "" || slots[f.Position].kept) && slots[f.Position].visible:
		case f == nil && old.shown > 0 && b.tape.Member(old.shown, key) != 0:
		case slices.ContainsFunc(o.Fields, func(f *schema.Field) bool {
			return f.Steps != nil && f.Steps[0] == key && slots[f.Position].node != 0
		}):
		default:
			b.run.FailKey(len(slots)+i, key, "unknown", nil)
		}
	}
}
