package mem

import (
	"encoding/binary"
	"unsafe"
)

// Nothing here checks bounds: a caller checks the room once, for all that it then loads and stores.

// Chars returns the address of the bytes of s, which must not be written to.
func Chars(s string) Addr { return Addr{unsafe.Pointer(unsafe.StringData(s))} }

// Spare returns the address of the spare capacity of b, which must have some.
func Spare(b []byte) Addr { return Addr{unsafe.Add(unsafe.Pointer(unsafe.SliceData(b)), len(b))} }

// Load64 reads the eight bytes from an index on, lowest first. They need no alignment.
func (a Addr) Load64(at int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(a.p, at))[:])
}

// Load32 is [Addr.Load64] for four bytes.
func (a Addr) Load32(at int) uint32 {
	return binary.LittleEndian.Uint32((*[4]byte)(unsafe.Add(a.p, at))[:])
}

// Load8 reads the byte at an index.
func (a Addr) Load8(at int) byte { return *(*byte)(unsafe.Add(a.p, at)) }

// Store64 is the reverse of [Addr.Load64].
func (a Addr) Store64(at int, w uint64) {
	binary.LittleEndian.PutUint64((*[8]byte)(unsafe.Add(a.p, at))[:], w)
}

// Store32 is the reverse of [Addr.Load32].
func (a Addr) Store32(at int, w uint32) {
	binary.LittleEndian.PutUint32((*[4]byte)(unsafe.Add(a.p, at))[:], w)
}

// Store8 is the reverse of [Addr.Load8].
func (a Addr) Store8(at int, c byte) { *(*byte)(unsafe.Add(a.p, at)) = c }
