package schema

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
)

// maxWalkDepth ends the walk of a map or slice that holds itself.
const maxWalkDepth = 1000

// walker checks a Go value, where nothing tells a zero from a value not sent.
type walker struct {
	*Run
	// seen holds the structs behind pointers, each of which is checked once.
	seen map[visit]bool
}

type visit struct {
	address uintptr
	of      reflect.Type
}

// Walk checks a value that did not come from input.
func (r *Run) Walk(s *Value, v reflect.Value) bool {
	w := walker{Run: r}
	return w.value(s, addressable(v))
}

// value checks one that counts as sent.
func (w *walker) value(s *Value, v reflect.Value) bool {
	if w.Depth() > maxWalkDepth {
		w.Abort(fmt.Errorf("%s nests more than %d levels deep: does it hold itself?", s.Type, maxWalkDepth))
	}
	if w.Done() {
		return false
	}
	if isNull(s, v) {
		if s.Required {
			w.Fail("required", "", nil)
		}
		return !s.Required
	}
	m := w.Mark()
	switch s.Kind {
	case Pointer:
		return w.again(s, v) || w.value(s.Elem, v.Elem())
	case Nullable:
		return w.value(s.Elem, v.Field(0))
	case Any, Unsupported:
		w.dynamic(v)
	case List, Tuple:
		for i := 0; i < v.Len() && !w.Done(); i++ {
			w.EnterItem(i, "")
			w.value(s.Elem, v.Index(i))
			w.Leave()
		}
	case Map:
		for i, entry := range sortedEntries(v) {
			w.EnterKey(i, entry.text, true)
			good := w.value(s.Key, entry.key)
			if w.Leave(); good {
				w.EnterKey(i, entry.text, false)
				w.value(s.Elem, entry.value)
				w.Leave()
			}
		}
	case Union:
		w.union(s.Object, v)
	case Struct, Opaque:
		if s.Object != nil {
			w.object(s.Object, v)
		}
	}
	return !w.Done() && w.Accept(s, v, m)
}

// isNull reports whether v is a zero that stands for no value at all.
func isNull(s *Value, v reflect.Value) bool {
	switch s.Kind {
	case Nullable:
		return !v.Field(1).Bool()
	case Time, File, Union:
		return v.IsZero()
	}
	return (s.Nilable || (s.Kind == Opaque && v.Kind() == reflect.Array)) && v.IsZero()
}

func (w *walker) again(s *Value, pointer reflect.Value) bool {
	if s.Elem.Object == nil && s.Elem.Kind != Any {
		return false
	}
	key := visit{pointer.Pointer(), s.Type}
	if w.seen[key] {
		return true
	}
	if w.seen == nil {
		w.seen = map[visit]bool{}
	}
	w.seen[key] = true
	return false
}

func (w *walker) dynamic(v reflect.Value) {
	if v.Kind() != reflect.Interface {
		return
	}
	if s, err := w.set.Of(v.Elem().Type()); err != nil {
		w.Abort(err)
	} else {
		w.value(s, addressable(v.Elem()))
	}
}

func (w *walker) union(o *Object, record reflect.Value) {
	outer := w.Open(o, record, false)
	for _, f := range o.Fields {
		if v, ok := f.Value(record); ok && f.Schema != nil && !v.IsNil() {
			w.value(f.Schema, v)
			break
		}
	}
	w.CloseUnion(outer)
}

func (w *walker) object(o *Object, record reflect.Value) {
	keyed := len(o.Plan.Keys) > 0
	for _, key := range o.Plan.Keys {
		v, ok := key.Value(record)
		keyed = keyed && ok && !v.IsZero()
	}
	outer := w.Open(o, record, keyed)
	for _, f := range o.Fields {
		w.Enter(f)
		w.Settle(f, w.field(f, record))
		w.Leave()
	}
	w.Close(outer)
}

func (w *walker) field(f *Field, record reflect.Value) State {
	if f.Schema == nil {
		return Barred
	}
	v, ok := f.Value(record)
	if !ok {
		v = reflect.New(f.Type).Elem()
	}
	alwaysChecked := f.Schema.Required || (f.Schema.Kind == Struct && !f.Conditional)
	switch {
	case v.IsZero() && !alwaysChecked:
		return Missing
	case w.value(f.Schema, v):
		return Sent
	}
	return Failed
}

type entry struct {
	text       string
	key, value reflect.Value
}

func sortedEntries(m reflect.Value) (entries []entry) {
	for key, value := range m.Seq2() {
		entries = append(entries, entry{textOf(key), addressable(key), addressable(value)})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.text, b.text) })
	return entries
}
