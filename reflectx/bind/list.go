package bind

import (
	"reflect"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// list binds a slice or an array. Either is replaced as a whole.
func (b *binder) list(s *schema.Value, dst reflect.Value, n tape.Ref, old past) bool {
	if kind := s.Elem.Inner().Kind; kind != schema.String && kind != schema.Any && kind != schema.Union && kind != schema.Opaque {
		n = b.nested(n, '[')
	}
	// A lone form value is a list of one, which must not go on for ever in a list of lists.
	lone := b.tape.At(n).Kind == tape.Text || b.tape.At(n).Kind == tape.File
	list, highest := b.tape.List(n)
	switch {
	case list == 0, lone && (b.trials.strict || b.run.Depth() > b.in.limits.Depth):
		return b.misfit("array")
	case highest > b.in.limits.Index:
		b.run.Abort(badRequest(tape.OverLimit("input.index_too_large", b.in.limits.Index)))
		return false
	case s.Kind == schema.Tuple:
		return b.tuple(s, dst, list, old)
	}
	count := b.count(s.Elem, list)
	if b.run.Overfull(s, count) {
		return false
	}
	var stored reflect.Value
	var origins []origin
	if old.stored {
		stored = dst.Slice(0, dst.Len())
		origins = b.origins(s, stored, list, old.shown)
	}
	if dst.SetZero(); count == 0 {
		dst.Set(reflect.MakeSlice(s.Type, 0, 0))
		return true
	}
	dst.Grow(count)
	dst.SetLen(count)

	next := 0
	for i, child := range b.tape.Children(list) {
		if next == count || b.run.Done() {
			break
		}
		if b.isNothing(s.Elem, child) {
			continue
		}
		item, was := dst.Index(next), past{}
		if next++; origins != nil && origins[i].shown != 0 {
			item.Set(stored.Index(origins[i].index))
			was = past{mode: Replace, stored: true, shown: origins[i].shown}
		}
		b.run.EnterItem(i, b.tape.At(child).Key)
		b.item(s.Elem, item, child, was)
		b.run.Leave()
	}
	return true
}

// count is the number of items without the empty texts that stand for nothing.
func (b *binder) count(elem *schema.Value, container tape.Ref) (count int) {
	for _, child := range b.tape.Children(container) {
		if !b.isNothing(elem, child) {
			count++
		}
	}
	return count
}

// item is take for a place that cannot be left out.
func (b *binder) item(s *schema.Value, dst reflect.Value, n tape.Ref, old past) bool {
	state := b.take(s, dst, n, old)
	switch {
	case state != schema.Missing:
		return state != schema.Failed
	case s.Nilable && !s.Required:
		dst.SetZero()
		return true
	case b.tape.At(n).Kind == tape.Null && !s.Required:
		return b.misfit("not_null")
	}
	return b.misfit("required")
}

func (b *binder) tuple(s *schema.Value, dst reflect.Value, list tape.Ref, old past) bool {
	size := s.Type.Len()
	if int(b.tape.At(list).Count) != size {
		b.run.Fail("len", "_items", map[string]any{"count": size, "param": size})
		return false
	}
	var origins []origin
	if old.stored {
		origins = b.storedItems(dst, old.shown)
	}
	if len(origins) != size {
		origins = nil
		dst.SetZero()
	}
	for i, child := range b.tape.Children(list) {
		was := past{}
		if origins != nil {
			was = past{mode: Replace, stored: true, shown: origins[i].shown}
		}
		b.run.EnterItem(i, b.tape.At(child).Key)
		b.item(s.Elem, dst.Index(i), child, was)
		b.run.Leave()
	}
	return true
}

// entries binds a map, which is replaced as a whole.
func (b *binder) entries(s *schema.Value, dst reflect.Value, n tape.Ref, old past) bool {
	// PHP writes an empty map as [].
	if node := b.tape.At(n); !node.IsObject() && (node.Kind != tape.Array || node.Count > 0 || b.trials.strict) {
		return b.misfit("object")
	}
	count := b.count(s.Elem, n)
	if b.run.Overfull(s, count) {
		return false
	}
	fresh, key := reflect.MakeMapWithSize(s.Type, count), reflect.New(s.Key.Type).Elem()
	for i, child := range b.tape.Children(n) {
		if b.run.Done() {
			break
		}
		name := b.tape.At(child).Key
		if b.isNothing(s.Elem, child) || !b.key(s.Key, key, i, name, fresh) {
			continue
		}
		value, was := reflect.New(s.Elem.Type).Elem(), past{}
		if old.stored && old.shown > 0 {
			if before, shown := dst.MapIndex(key), b.tape.Member(old.shown, name); before.IsValid() && shown != 0 {
				value.Set(before)
				was = past{mode: Replace, stored: true, shown: shown}
			}
		}
		b.run.EnterKey(i, name, false)
		b.item(s.Elem, value, child, was)
		b.run.Leave()
		fresh.SetMapIndex(key, value)
	}
	dst.Set(fresh)
	return true
}

// key reads the key of an entry, which the field's in tag does not clean.
func (b *binder) key(s *schema.Value, dst reflect.Value, position int, name string, sofar reflect.Value) bool {
	field := b.field
	b.field = nil
	b.run.EnterKey(position, name, true)
	ok := b.item(s, dst, b.tape.NewText(name), past{})
	if ok && sofar.MapIndex(dst).IsValid() {
		ok = b.misfit("repeated")
	}
	b.run.Leave()
	b.field = field
	return ok
}
