// Package mem reads values by address and calls methods without reflect.Call.
// It is the project's only use of unsafe. Nothing here checks types: a caller
// takes every type and offset from the reflect.Type of the value at the address.
package mem

import (
	"reflect"
	"unsafe"
)

// Addr is the address of a value, which it keeps alive. The zero Addr is nil.
type Addr struct{ p unsafe.Pointer }

// Of returns the address that pointer holds.
func Of[T any](pointer *T) Addr { return Addr{unsafe.Pointer(pointer)} }

// Target returns the address that a reflected pointer holds.
func Target(pointer reflect.Value) Addr { return Addr{pointer.UnsafePointer()} }

// As reads the value at a as a T, which must have its memory layout.
func As[T any](a Addr) *T { return (*T)(a.p) }

// IsNil reports whether a points nowhere.
func (a Addr) IsNil() bool { return a.p == nil }

// Add moves to a field or an element within the same value.
func (a Addr) Add(offset uintptr) Addr { return Addr{unsafe.Add(a.p, offset)} }

// Deref follows the pointer stored at a. On a map it tells nil from not nil.
func (a Addr) Deref() Addr { return Addr{*(*unsafe.Pointer)(a.p)} }

// Slice returns the first element and the length of the slice stored at a.
// The address is nil only for a nil slice.
func (a Addr) Slice() (first Addr, length int) {
	s := *(*[]struct{})(a.p)
	return Addr{unsafe.Pointer(unsafe.SliceData(s))}, len(s)
}

// Value returns the addressable value of type t at a.
func (a Addr) Value(t reflect.Type) reflect.Value { return reflect.NewAt(t, a.p).Elem() }

// eface is the layout of an interface value.
type eface struct{ typ, data unsafe.Pointer }

// Boxed returns the data word of an interface: the address of its value, which
// must not be written to, or the value itself where [PointerShaped] holds.
func Boxed(value *any) Addr { return Addr{(*eface)(unsafe.Pointer(value)).data} }

// BoxedWord returns the address of that data word.
func BoxedWord(value *any) Addr { return Addr{unsafe.Pointer(&(*eface)(unsafe.Pointer(value)).data)} }

// PointerShaped reports whether an interface holds values of t in its data word.
// It asks the runtime: only then does a zero value leave that word nil.
func PointerShaped(t reflect.Type) bool {
	zero := reflect.Zero(t).Interface()
	return Boxed(&zero).IsNil()
}

// Viewer turns addresses of values of one type into the interface I, which
// pointers to that type implement. It allocates nothing.
type Viewer[I any] struct{ table unsafe.Pointer }

// ViewerOf returns the viewer for values of t. I must be an interface type.
func ViewerOf[I any](t reflect.Type) (Viewer[I], bool) {
	sample, ok := reflect.Zero(reflect.PointerTo(t)).Interface().(I)
	return Viewer[I]{(*eface)(unsafe.Pointer(&sample)).typ}, ok
}

// View returns a pointer to the value at a as an I.
func (v Viewer[I]) View(a Addr) (view I) {
	*(*eface)(unsafe.Pointer(&view)) = eface{v.table, a.p}
	return view
}

// String views bytes as a string, which is valid until the bytes change.
func String(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
