package column

import (
	"reflect"
	"slices"

	"github.com/warlock/warlock/i18n"
)

// Copying says what a copy of a decoded field has in common with the original.
type Copying uint8

const (
	// Shared is for a field that may point to anything, or that the application's own code decodes.
	Shared Copying = iota
	// SharedList is for a slice that [Codec.CloneLists] parts from its original.
	SharedList
	// Apart is for a field that points to nothing that can change.
	Apart
)

var wordsType = reflect.TypeFor[[]string]()

// Copies says what assigning the field to another shares.
func (c *Codec) Copies() Copying {
	switch {
	case c.flat && !slices.Contains(c.layers, pointer):
		return Apart
	case c.Kind != Native && len(c.layers) == 0 && (c.Type == localizedType || c.Type == wordsType):
		return SharedList
	}
	return Shared
}

// CloneLists gives a [SharedList] a slice of its own in each of the records, which
// hold so many items in all. field finds it in a record.
func (c *Codec) CloneLists(records []reflect.Value, items int, field func(record reflect.Value) reflect.Value) {
	if c.Type == localizedType {
		cloneLists(make(i18n.Text, 0, items), records, field)
	} else {
		cloneLists(make([]string, 0, items), records, field)
	}
}

// cloneLists cuts the slices from one allocation. None has spare capacity, so an append cannot reach the next.
func cloneLists[S ~[]E, E any](room S, records []reflect.Value, field func(reflect.Value) reflect.Value) {
	for _, record := range records {
		if list, _ := reflect.TypeAssert[*S](field(record).Addr()); *list != nil {
			start := len(room)
			room = append(room, *list...)
			*list = slices.Clip(room[start:])
		}
	}
}
