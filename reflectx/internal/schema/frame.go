package schema

import (
	"reflect"
	"slices"
)

// State is what has become of one field.
type State uint8

// The states. Those from Unchanged on hold what the record held before.
const (
	// Missing was not sent, or was sent as nothing.
	Missing State = iota
	Sent
	Defaulted
	Failed
	// Unchanged was sent as it is stored.
	Unchanged
	// Kept was not sent, and stays.
	Kept
	// Barred takes no input from this caller, so none of its rules apply.
	Barred
)

func (s State) changed() bool { return s < Unchanged }

// Frame is the struct whose fields are being checked.
type Frame struct {
	object *Object
	record reflect.Value
	// self is the stored key of the record.
	self []any
	// stored says that the record held values before.
	stored      bool
	base, depth int
	opened      Mark
}

// Open starts on the fields of a record, before any is changed. It returns the
// enclosing frame, for [Run.Close].
func (r *Run) Open(o *Object, record reflect.Value, stored bool) (outer Frame) {
	outer = r.frame
	r.frame = Frame{object: o, record: record, stored: stored, base: len(r.states), depth: len(r.path), opened: r.Mark()}
	r.states = append(r.states, make([]State, len(o.Fields))...)
	if stored && o.self {
		for _, key := range o.Plan.Keys {
			value, _ := key.Value(record)
			r.frame.self = append(r.frame.self, plain(value))
		}
	}
	return outer
}

// Settle says what has become of a field of the open record.
func (r *Run) Settle(f *Field, state State) { r.states[r.frame.base+f.Position] = state }

func (r *Run) state(f *Field) State { return r.states[r.frame.base+f.Position] }

// Close runs the rules across the fields of the open record, and then, if all
// is well, its Validate method.
func (r *Run) Close(outer Frame) {
	if !r.Done() {
		for _, f := range r.frame.object.related {
			r.Enter(f)
			r.relate(f)
			r.askAgain(f)
			r.Leave()
		}
	}
	r.CloseUnion(outer)
}

// CloseUnion is [Run.Close] for a union, whose members have no rules across them.
func (r *Run) CloseUnion(outer Frame) {
	o := r.frame.object
	if o.validates && !r.Done() && !r.FailedSince(r.frame.opened) {
		r.consult(withEmbedded(o, r.frame.record), o)
	}
	r.states, r.frame = r.states[:r.frame.base], outer
}

// withEmbedded returns record, or a copy without nil embedded pointers, so that
// a promoted method can be called on it.
func withEmbedded(o *Object, record reflect.Value) reflect.Value {
	isNil := func(path []int) bool {
		pointer, err := record.FieldByIndexErr(path)
		return err != nil || pointer.IsNil()
	}
	if !slices.ContainsFunc(o.Embedded, isNil) {
		return record
	}
	whole := reflect.New(record.Type()).Elem()
	whole.Set(record)
	for _, path := range o.Embedded {
		Renew(whole.FieldByIndex(path), true)
	}
	return whole
}

// Renew points a pointer at a new value, which starts as a copy of the old one
// if keep is set.
func Renew(pointer reflect.Value, keep bool) {
	fresh := reflect.New(pointer.Type().Elem())
	if keep && !pointer.IsNil() {
		fresh.Elem().Set(pointer.Elem())
	}
	pointer.Set(fresh)
}

// plain is what v holds inside its wrappers, or nil.
func plain(v reflect.Value) any {
	if v, ok := unwrap(v); ok {
		return v.Interface()
	}
	return nil
}
