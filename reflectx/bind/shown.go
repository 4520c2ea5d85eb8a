package bind

import (
	"hash/maphash"
	"reflect"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/reflectx/resource"
)

// shownDepth is far beyond what input may nest, so that it refuses nothing comparable.
const shownDepth = 1000

// shownRoot returns the stored value as this caller sees it. A record is only
// encoded whole when a hook may change its fields on the way out.
func (b *binder) shownRoot(s *schema.Value, stored reflect.Value) tape.Ref {
	values := ambient.From(b.run.Ctx)
	_, extends := reflect.TypeAssert[resource.Extender](stored.Addr())
	if s.Kind == schema.Struct && !extends && values.App.Outgoing[s.Type] == nil && values.Outgoing[s.Type] == nil {
		return byField
	}
	encoded, err := resource.Append(b.run.Ctx, b.in.buffer[:0], stored.Addr().Interface())
	if err != nil && s.Kind == schema.Struct {
		// Without the hook's word, a masked value that was sent back would be stored.
		b.run.Abort(err)
	}
	return b.parseShown(encoded)
}

func (b *binder) parseShown(encoded []byte) tape.Ref {
	b.in.buffer = encoded
	shown, _ := b.tape.ParseJSON(string(encoded), shownDepth)
	return shown
}

// shownField returns one field of a record that is shown as whole. unseen says
// that the field holds a value which is left out there.
func (b *binder) shownField(f *schema.Field, record reflect.Value, whole tape.Ref) (shown tape.Ref, unseen bool) {
	switch {
	case whole == byField:
		// What cannot be encoded was never shown, so it cannot have been sent back.
		encoded, ok, err := resource.AppendField(b.run.Ctx, b.in.buffer[:0], record, f.Field)
		if err != nil {
			return 0, false
		}
		if ok {
			shown = b.parseShown(encoded)
		}
	case b.tape.At(whole).IsObject():
		shown = b.tape.Member(whole, f.Wire)
	default:
		return 0, false
	}
	value, reachable := f.Value(record)
	return shown, shown == 0 && reachable && !value.IsZero()
}

// origin is the stored item that a sent one stands for. The zero origin is none.
type origin struct {
	index int
	shown tape.Ref
}

// origins pairs the sent items of a list with the stored ones, so that what the
// caller cannot see of an item follows it. An item is known by being equal,
// else by its key, else, when it has no key and the list has kept its length,
// by its position.
func (b *binder) origins(s *schema.Value, stored reflect.Value, list, shown tape.Ref) []origin {
	items := b.storedItems(stored, shown)
	if len(items) == 0 {
		return nil
	}
	found := make([]origin, b.tape.At(list).Count)
	seed, keys := maphash.MakeSeed(), keysOf(s.Elem.Inner())
	keyHash := func(item tape.Ref) (sum uint64) {
		for _, key := range keys {
			member := b.tape.Member(item, key)
			if member == 0 {
				return 0
			}
			sum = sum*31 + b.tape.Hash(seed, member)
		}
		return sum
	}
	keyless := keyHash(items[0].shown) == 0

	b.pair(found, items, list, func(item tape.Ref) uint64 { return b.tape.Hash(seed, item) | 1 })
	b.pair(found, items, list, keyHash)
	if keyless && len(found) == len(items) {
		for i := range found {
			if found[i].shown == 0 {
				found[i] = items[i]
			}
		}
	}
	return found
}

// pair moves each stored item to the first sent one with its hash, if that is not 0.
func (b *binder) pair(found, items []origin, list tape.Ref, hash func(tape.Ref) uint64) {
	waiting := map[uint64][]int{}
	for i, item := range items {
		if item.shown != 0 {
			sum := hash(item.shown)
			waiting[sum] = append(waiting[sum], i)
		}
	}
	delete(waiting, 0)
	for i, sent := range b.tape.Children(list) {
		if found[i].shown != 0 {
			continue
		}
		if sum := hash(sent); len(waiting[sum]) > 0 {
			j := waiting[sum][0]
			found[i], items[j], waiting[sum] = items[j], origin{}, waiting[sum][1:]
		}
	}
}

// storedItems lines the shown items up with the stored ones, of which the
// encoder may have dropped the empty ones. It is nil when they do not line up.
func (b *binder) storedItems(stored reflect.Value, shown tape.Ref) (items []origin) {
	if shown <= 0 || b.tape.At(shown).Kind != tape.Array {
		return nil
	}
	gaps, next := int(b.tape.At(shown).Count) != stored.Len(), 0
	for _, item := range b.tape.Children(shown) {
		for gaps && next < stored.Len() && stored.Index(next).IsZero() {
			next++
		}
		if next == stored.Len() {
			return nil
		}
		items, next = append(items, origin{next, item}), next+1
	}
	for ; next < stored.Len(); next++ {
		if !stored.Index(next).IsZero() {
			return nil
		}
	}
	return items
}

// keysOf returns the shown keys that identify an item: its primary key, or id.
func keysOf(item *schema.Value) (keys []string) {
	if item.Object == nil || len(item.Object.Plan.Keys) == 0 {
		return []string{"id"}
	}
	for _, key := range item.Object.Plan.Keys {
		keys = append(keys, key.Wire)
	}
	return keys
}
