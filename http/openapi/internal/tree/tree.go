// Package tree builds JSON whose keys keep their order, so that a document
// lists fields as they were declared and comes out the same every time.
package tree

import (
	"bytes"
	"context"
	"encoding/json"
	"iter"
	"maps"
	"slices"

	"github.com/warlock/warlock/reflectx/resource"
)

// Object is a JSON object. Its values are whatever [resource.Marshal] writes.
type Object struct{ members resource.Object }

// Of makes an object of keys and values in turn.
func Of(pairs ...any) *Object {
	o := &Object{}
	for pair := range slices.Chunk(pairs, 2) {
		o.Set(pair[0].(string), pair[1])
	}
	return o
}

// Cast is how the encoder sees the object.
func (o *Object) Cast(context.Context) (resource.Object, error) { return o.members, nil }

func (o *Object) index(key string) int {
	return slices.IndexFunc(o.members, func(m resource.Member) bool { return m.Name == key })
}

// Len counts the keys.
func (o *Object) Len() int { return len(o.members) }

// All yields the keys and their values, in order.
func (o *Object) All() iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for _, m := range o.members {
			if !yield(m.Name, m.Value) {
				return
			}
		}
	}
}

// Has reports whether the key is there.
func (o *Object) Has(key string) bool { return o.index(key) >= 0 }

// Get returns the value of a key, or nil.
func (o *Object) Get(key string) any {
	if at := o.index(key); at >= 0 {
		return o.members[at].Value
	}
	return nil
}

// Set gives a key a value, in its old place or else at the end, and returns o.
func (o *Object) Set(key string, value any) *Object {
	if at := o.index(key); at >= 0 {
		o.members[at].Value = value
	} else {
		o.members = append(o.members, resource.Member{Name: key, Value: value})
	}
	return o
}

// SetIf is [Object.Set] under a condition.
func (o *Object) SetIf(condition bool, key string, value any) *Object {
	if condition {
		o.Set(key, value)
	}
	return o
}

// Delete removes a key.
func (o *Object) Delete(key string) {
	if at := o.index(key); at >= 0 {
		o.members = slices.Delete(o.members, at, at+1)
	}
}

// Child returns the object under a key, and puts an empty one there if there is none.
func (o *Object) Child(key string) *Object {
	child, ok := o.Get(key).(*Object)
	if !ok {
		child = &Object{}
		o.Set(key, child)
	}
	return child
}

// Clone copies o, and shares its values.
func (o *Object) Clone() *Object { return &Object{slices.Clone(o.members)} }

// Merge applies a JSON merge patch: objects are merged, nil removes a key, and
// anything else replaces the value.
func (o *Object) Merge(patch map[string]any) {
	for _, key := range slices.Sorted(maps.Keys(patch)) {
		switch value := patch[key].(type) {
		case nil:
			o.Delete(key)
		case map[string]any:
			o.Child(key).Merge(value)
		default:
			o.Set(key, value)
		}
	}
}

// Edited returns what edit makes of o as plain maps and slices. The keys that
// stay keep their order, and new ones follow them, sorted.
func (o *Object) Edited(edit func(map[string]any)) (*Object, error) {
	text, err := resource.Marshal(context.Background(), o)
	if err != nil {
		return nil, err
	}
	var plain map[string]any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&plain); err != nil {
		return nil, err
	}
	edit(plain)
	return arrange(plain, o).(*Object), nil
}

func arrange(value, like any) any {
	switch value := value.(type) {
	case map[string]any:
		old, ok := like.(*Object)
		if !ok {
			old = &Object{}
		}
		arranged := &Object{}
		for _, m := range old.members {
			if kept, ok := value[m.Name]; ok {
				arranged.Set(m.Name, arrange(kept, m.Value))
			}
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			arranged.SetIf(!old.Has(key), key, value[key])
		}
		return arranged
	case []any:
		old, _ := like.([]*Object)
		arranged := slices.Clone(value)
		for i := range min(len(old), len(value)) {
			arranged[i] = arrange(value[i], old[i])
		}
		return arranged
	}
	return value
}

// Indented returns o as JSON text that ends with a line break.
func (o *Object) Indented() ([]byte, error) {
	text, err := resource.Marshal(context.Background(), o)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = json.Indent(&out, append(text, '\n'), "", "  ")
	return out.Bytes(), err
}
