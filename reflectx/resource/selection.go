package resource

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

// Only returns v, a record or a collection of them, narrowed to the named
// fields for [Marshal]. A dotted name such as category.name narrows a nested
// record. It never shows a field that would otherwise be hidden, and with no
// fields it changes nothing. Names that come from a client go through
// [CheckFields] first: here an unknown one just matches nothing.
func Only(v any, fields ...string) any {
	if len(fields) == 0 {
		return v
	}
	return narrowed{v, newSelection(fields)}
}

// CheckFields returns an [*UnknownFieldError] for the first name that is not a
// field of T which the caller of ctx may see.
func CheckFields[T any](ctx context.Context, fields ...string) error {
	return newSelection(fields).check(nil, reflect.TypeFor[T](), "", func(f *reflectx.Field) bool { return f.VisibleTo(ctx) })
}

// UnknownFieldError is a name in a sparse fieldset that cannot be shown.
type UnknownFieldError struct {
	Field   string
	Allowed []string
}

func (e *UnknownFieldError) Error() string {
	return fmt.Sprintf("unknown field %s%s", e.Field, suggest.Hint(e.Field, e.Allowed))
}

type narrowed struct {
	value    any
	selected *selection
}

func throughSelection(codecs *table) encodeFunc {
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		n, outer := mem.As[narrowed](p), e.selected
		e.selected = n.selected.within(outer)
		b = e.dynamic(b, n.value, codecs)
		e.selected = outer
		return b
	}
}

// selection is a set of wire names, each with the selection of its own fields, or nil for all.
type selection struct {
	names  []string
	nested []*selection
	// last holds the steps for the record type met last, which is nearly always the only one.
	last atomic.Pointer[selectedSteps]
}

type selectedSteps struct {
	of    *record
	steps []step
}

func newSelection(paths []string) *selection {
	root := &selection{}
	for _, path := range paths {
		root.add(strings.SplitN(path, ".", maxRecordDepth))
	}
	return root
}

func (s *selection) add(path []string) {
	at := slices.Index(s.names, path[0])
	if at < 0 {
		at, s.names, s.nested = len(s.names), append(s.names, path[0]), append(s.nested, nil)
	}
	if len(path) > 1 {
		if s.nested[at] == nil {
			s.nested[at] = &selection{}
		}
		s.nested[at].add(path[1:])
	}
}

// within returns what both selections allow. Either may be nil, for everything.
func (s *selection) within(limit *selection) *selection {
	if s == nil {
		return limit
	}
	if limit == nil {
		return s
	}
	both := &selection{names: []string{}}
	for i, name := range s.names {
		if at := slices.Index(limit.names, name); at >= 0 {
			both.names, both.nested = append(both.names, name), append(both.nested, s.nested[i].within(limit.nested[at]))
		}
	}
	return both
}

func (s *selection) stepsOf(r *record) []step {
	if last := s.last.Load(); last != nil && last.of == r {
		return last.steps
	}
	var steps []step
	for _, candidate := range r.steps {
		if at := slices.Index(s.names, candidate.field.Wire); at >= 0 {
			if s.nested[at] != nil {
				candidate.shortcut, candidate.only = general, s.nested[at].within(candidate.only)
			}
			steps = append(steps, candidate)
		}
	}
	s.last.Store(&selectedSteps{r, steps})
	return steps
}

// check holds the names against the struct that t is or holds, as far as limit shows it.
func (s *selection) check(limit *selection, t reflect.Type, prefix string, visible func(*reflectx.Field) bool) error {
	if t = heldType(t); t.Kind() == reflect.Interface {
		return nil
	}
	var allowed []string
	plan, err := reflectx.Of(t)
	if err != nil && t.Kind() == reflect.Struct {
		return err
	}
	for i := 0; plan != nil && i < len(plan.Fields); i++ {
		if f := plan.Fields[i]; f.Wire != "" && visible(f) && (limit == nil || slices.Contains(limit.names, f.Wire)) {
			allowed = append(allowed, prefix+f.Wire)
		}
	}
	for i, name := range s.names {
		if !slices.Contains(allowed, prefix+name) {
			return &UnknownFieldError{Field: prefix + name, Allowed: allowed}
		}
		if s.nested[i] == nil {
			continue
		}
		f := plan.Shown(name)
		var only *selection
		if res := f.Tags.Res; res != nil && res.Only != nil {
			only = newSelection(res.Only)
		}
		if err := s.nested[i].check(only, shownType(f), prefix+name+".", visible); err != nil {
			return err
		}
	}
	return nil
}

// heldType looks through pointers, collections and nullable wrappers.
func heldType(t reflect.Type) reflect.Type {
	for range maxRecordDepth {
		if inner, ok := reflectx.Nullable(t); ok {
			t = inner
		} else if k := t.Kind(); k == reflect.Pointer || k == reflect.Slice || k == reflect.Array || k == reflect.Map {
			t = t.Elem()
		}
	}
	return t
}
