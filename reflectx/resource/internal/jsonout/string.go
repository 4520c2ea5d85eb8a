// Package jsonout appends single JSON values to a buffer without allocating.
// Its functions may write into the buffer's spare capacity past their result.
package jsonout

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"github.com/warlock/warlock/reflectx/internal/mem"
)

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
	hex   = "0123456789abcdef"
)

// String appends s quoted. &, < and > stay as they are, and invalid UTF-8 becomes U+FFFD.
func String(b []byte, s string) []byte {
	start, n := len(b), len(s)
	if cap(b)-start < n+2 {
		b = slices.Grow(b, n+2)
	}
	out := b[start : start+n+2]
	out[0], out[n+1] = '"', '"'
	body := out[1 : n+1]

	// Copy a word at a time, and note on the way whether any byte needs care.
	var seen, escapes uint64
	switch {
	case n >= 8:
		for from, to := s, body; len(from) > 8 && len(to) > 8; from, to = from[8:], to[8:] {
			w := load64(from)
			binary.LittleEndian.PutUint64(to, w)
			seen, escapes = seen|w, escapes|escaped(w)
		}
		w := load64(s[n-8:])
		binary.LittleEndian.PutUint64(body[n-8:], w)
		seen, escapes = seen|w, escapes|escaped(w)
	case n >= 4:
		head, tail := load32(s), load32(s[n-4:])
		binary.LittleEndian.PutUint32(body, head)
		binary.LittleEndian.PutUint32(body[n-4:], tail)
		seen = uint64(head)<<32 | uint64(tail)
		escapes = escaped(seen)
	case n > 0:
		body[0], body[n/2], body[n-1] = s[0], s[n/2], s[n-1]
		seen = uint64(s[0]) | uint64(s[n/2])<<8 | uint64(s[n-1])<<16 | 'a'*0x0101010101000000
		escapes = escaped(seen)
	}
	if escapes&highs == 0 && (seen&highs == 0 || isUTF8(s)) {
		return b[:start+n+2]
	}
	return append(Escape(append(b, '"'), s), '"')
}

// escaped sets a high bit if w holds a control character, a quote or a backslash.
func escaped(w uint64) uint64 {
	return ((w - ones*0x20) | ((w ^ ones*'"') - ones) | ((w ^ ones*'\\') - ones)) &^ w
}

func load64(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

func load32(s string) uint32 {
	_ = s[3]
	return uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24
}

// Escape appends s as the inside of a JSON string.
func Escape(b []byte, s string) []byte {
	clean := 0
	for i := 0; i < len(s); {
		c := s[i]
		if c >= utf8.RuneSelf {
			r, size := utf8.DecodeRuneInString(s[i:])
			if r == utf8.RuneError && size == 1 {
				b, clean = append(append(b, s[clean:i]...), "\uFFFD"...), i+1
			}
			i += size
			continue
		}
		if c < 0x20 || c == '"' || c == '\\' {
			b, clean = escapeByte(append(b, s[clean:i]...), c), i+1
		}
		i++
	}
	return append(b, s[clean:]...)
}

func escapeByte(b []byte, c byte) []byte {
	switch c {
	case '"', '\\':
		return append(b, '\\', c)
	case '\n':
		return append(b, '\\', 'n')
	case '\r':
		return append(b, '\\', 'r')
	case '\t':
		return append(b, '\\', 't')
	}
	return append(b, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
}

// Requote makes a JSON string of the raw text that was appended to b after an
// opening quote at index quote.
func Requote(b []byte, quote int) []byte {
	text := b[quote+1:]
	var seen uint64
	if len(text) < 8 {
		seen = ones * 'a'
		for _, c := range text {
			seen = seen<<8 | uint64(c)
		}
	} else {
		seen = binary.LittleEndian.Uint64(text[len(text)-8:])
	}
	escapes := escaped(seen)
	for rest := text; len(rest) > 8; rest = rest[8:] {
		w := binary.LittleEndian.Uint64(rest)
		seen, escapes = seen|w, escapes|escaped(w)
	}
	if escapes&highs != 0 || (seen&highs != 0 && !isUTF8(mem.String(text))) {
		return String(b[:quote], string(text))
	}
	return append(b, '"')
}
