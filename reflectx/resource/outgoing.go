package resource

import (
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

func (e *encoder) enter(name string) {
	if e.resolving {
		e.path = append(e.path, name)
	}
}

func (e *encoder) leave() {
	if e.resolving {
		e.path = e.path[:len(e.path)-1]
	}
}

func (e *encoder) resolves(r *record) bool {
	return e.resolving && len(e.values.App.Outgoing[r.plan.Type])+len(e.values.Outgoing[r.plan.Type]) > 0
}

// resolve runs the outgoing resolvers of a type, on copies so that the caller's
// records stay as they are.
func (e *encoder) resolve(r *record, originals []mem.Addr) (copies []mem.Addr, edits []Fields) {
	t, n := r.plan.Type, len(originals)
	records := reflect.MakeSlice(reflect.SliceOf(reflect.PointerTo(t)), n, n)
	for i, original := range originals {
		own := reflect.New(t)
		own.Elem().Set(original.Value(t))
		detachEmbedded(own.Elem(), maxRecordDepth)
		records.Index(i).Set(own)
		copies = append(copies, mem.Target(own))
	}

	edits = make([]Fields, n)
	drop := func(record int, wireName string) { edits[record].Drop(wireName) }
	at := ambient.Position{Path: slices.Clone(e.path)}
	if e.selected != nil {
		at.Selected = e.selected.names
	}
	for _, run := range slices.Concat(e.values.App.Outgoing[t], e.values.Outgoing[t]) {
		if e.err == nil && n > 0 {
			e.fail(run(e.ctx, records.Interface(), at, drop))
		}
	}
	return copies, edits
}

// detachEmbedded copies what embedded pointers point to, since their fields are the record's own.
func detachEmbedded(record reflect.Value, depth int) {
	for sf, value := range record.Fields() {
		if !sf.Anonymous || depth == 0 {
			continue
		}
		if value.Kind() == reflect.Pointer && !value.IsNil() {
			pointer := mem.Target(value.Addr()).Value(sf.Type)
			own := reflect.New(sf.Type.Elem())
			own.Elem().Set(pointer.Elem())
			pointer.Set(own)
			value = own.Elem()
		}
		if value.Kind() == reflect.Struct {
			detachEmbedded(value, depth-1)
		}
	}
}

// resolvedList gives resolvers the whole list at once.
func (e *encoder) resolvedList(b []byte, r *record, originals []mem.Addr) []byte {
	admitted := slices.DeleteFunc(slices.Clone(originals), func(p mem.Addr) bool { return !e.admits(r, p) })
	copies, edits := e.resolve(r, admitted)
	start, next := len(b), 0
	for _, original := range originals {
		if next == len(admitted) || admitted[next] != original {
			e.leaveOut(r, original)
			continue
		}
		b = r.write(e, append(b, ','), copies[next], original, &edits[next])
		next++
	}
	return enclose(b, start, '[', ']')
}
