// Package outline lets another format be cut from plain JSON, so that it can
// never show more. Given to resource.Append in place of its value, an [Outline]
// learns where each struct's members were written.
package outline

import (
	"iter"
	"reflect"
	"slices"
)

// Outline is a value, and after encoding the structs in it with their members.
type Outline struct {
	Value any
	// Entries are in the order of the JSON. What lies within one follows it.
	Entries []Entry
}

// Entry is a struct, or a member that the caller may see.
type Entry struct {
	// Type is nil for a member.
	Type reflect.Type
	// Origin is the index of a struct's own entry or, for a record that was left
	// out as its own ancestor, that of the ancestor.
	Origin int

	// A member's key is at Start, its value at Value, and it stops before End. All
	// three are equal when it is left out for having no value.
	Name              string
	Start, Value, End int

	// Next is the index of the first entry that is not within this one.
	Next int
}

// Begin adds an entry and returns its index, for [Outline.End].
func (o *Outline) Begin() int {
	o.Entries = append(o.Entries, Entry{})
	return len(o.Entries) - 1
}

// End fills in an entry, once those within it have been added.
func (o *Outline) End(at int, e Entry) {
	e.Next = len(o.Entries)
	o.Entries[at] = e
}

// Cancel takes back an entry and those within it.
func (o *Outline) Cancel(at int) { o.Entries = slices.Delete(o.Entries, at, len(o.Entries)) }

// Within yields the indexes of the entries right inside one, or for -1 the outermost.
func (o *Outline) Within(at int) iter.Seq[int] {
	return func(yield func(int) bool) {
		end := len(o.Entries)
		if at >= 0 {
			end = o.Entries[at].Next
		}
		for i := at + 1; i < end && yield(i); {
			i = o.Entries[i].Next
		}
	}
}

// Member returns the index of a struct's member, or -1.
func (o *Outline) Member(at int, name string) int {
	for i := range o.Within(at) {
		if o.Entries[i].Name == name {
			return i
		}
	}
	return -1
}
