package resource

import (
	"github.com/warlock/warlock/internal/outline"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

// These tell an outline what is being written. Without one they do nothing.

// unwrapped returns the value to write, and adopts the outline around it.
func (e *encoder) unwrapped(v any) any {
	if o, ok := v.(*outline.Outline); ok {
		e.outline = o
		return o.Value
	}
	return v
}

func (e *encoder) beginEntry() int {
	if e.outline == nil {
		return 0
	}
	return e.outline.Begin()
}

// endStep closes the entry of a field, whose JSON with its comma lies from start to end.
func (e *encoder) endStep(entry int, record mem.Addr, s *step, start, end int) {
	switch {
	case e.outline == nil:
	case end > start:
		e.outline.End(entry, outline.Entry{Name: s.field.Wire, Start: start + 1, Value: start + len(s.key), End: end})
	case e.shows(record, s):
		e.outline.End(entry, outline.Entry{Name: s.field.Wire})
	default:
		e.outline.Cancel(entry)
	}
}

// addedMember writes a member that an Extend method has added.
func (e *encoder) addedMember(b []byte, m Member) []byte {
	entry, start := e.beginEntry(), len(b)
	if b = e.member(b, m.Name, m.Value); e.outline != nil {
		e.outline.End(entry, outline.Entry{Name: m.Name, Start: start + 1, Value: start + len(appendKey(nil, m.Name)), End: len(b)})
	}
	return b
}

// leaveOut notes a record that was not admitted, if that was for being its own ancestor.
func (e *encoder) leaveOut(r *record, p mem.Addr) {
	if e.outline == nil {
		return
	}
	for _, a := range e.ancestors {
		if a.is(r, p) {
			e.outline.End(e.outline.Begin(), outline.Entry{Type: r.plan.Type, Origin: a.entry})
			return
		}
	}
}
