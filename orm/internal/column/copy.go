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
	// SharedList is for a slice that [CloneList] parts from its original.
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

// CloneList gives an addressable field that is a [SharedList] a slice of its own.
func CloneList(field reflect.Value) {
	switch list := field.Addr().Interface().(type) {
	case *i18n.Text:
		*list = slices.Clone(*list)
	case *[]string:
		*list = slices.Clone(*list)
	}
}
