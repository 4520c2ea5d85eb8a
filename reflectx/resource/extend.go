package resource

import (
	"context"
	"fmt"
	"slices"

	"github.com/warlock/warlock/reflectx/internal/mem"
)

// Extender is a struct that has the last word on its fields. Like every method
// that the encoder calls, Extend must be pure: no queries, no changes to the record.
type Extender interface {
	Extend(ctx context.Context, fields *Fields) error
}

// Fields collects the changes of an [Extender]. It is valid only during the call.
type Fields struct {
	set     Object
	dropped []string
}

// Set replaces the value of a field, or adds a field after the others. Added
// fields are not part of any sparse fieldset.
func (f *Fields) Set(name string, value any) {
	f.dropped = slices.DeleteFunc(f.dropped, func(dropped string) bool { return dropped == name })
	if at := f.index(name); at >= 0 {
		f.set[at].Value = value
	} else {
		f.set = append(f.set, Member{name, value})
	}
}

// Drop leaves a field out.
func (f *Fields) Drop(name string) {
	if at := f.index(name); at >= 0 {
		f.set = slices.Delete(f.set, at, at+1)
	}
	f.dropped = append(f.dropped, name)
}

func (f *Fields) index(name string) int {
	return slices.IndexFunc(f.set, func(m Member) bool { return m.Name == name })
}

// editedFields is [encoder.fields] under the changes of outgoing resolvers,
// which edits holds if it is not nil, and of an Extend method.
func (e *encoder) editedFields(b []byte, r *record, p mem.Addr, steps []step, edits *Fields, mayAdd bool) []byte {
	top := len(e.edits)
	if edits == nil {
		// Growing in place keeps the slices of earlier records for reuse.
		e.edits = slices.Grow(e.edits, 1)[:top+1]
		edits = &e.edits[top]
	}
	if r.extends {
		if err := r.extender.View(p).Extend(e.ctx, edits); err != nil {
			e.fail(fmt.Errorf("%s.Extend: %w", r.plan.Type, err))
		}
	}
	for i := range steps {
		s := &steps[i]
		if slices.Contains(edits.dropped, s.field.Wire) {
			continue
		}
		entry, start := e.beginEntry(), len(b)
		if at := edits.index(s.field.Wire); at < 0 {
			b = e.field(b, p, s)
		} else if e.shows(p, s) {
			// A new value does not get round for=, when= or only=.
			e.selected = s.only
			b = e.member(b, s.field.Wire, edits.set[at].Value)
			e.selected = nil
		}
		e.endStep(entry, p, s, start, len(b))
	}
	for _, m := range edits.set {
		if mayAdd && r.plan.Shown(m.Name) == nil {
			b = e.addedMember(b, m)
		}
	}
	*edits = Fields{emptied(edits.set), edits.dropped[:0]}
	if len(e.edits) > top {
		e.edits[top], e.edits = *edits, e.edits[:top]
	}
	return b
}
