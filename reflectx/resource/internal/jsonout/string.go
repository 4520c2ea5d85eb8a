// Package jsonout appends single JSON values to a buffer without allocating.
// Its functions may write into the buffer's spare capacity past their result.
package jsonout

import (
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
	n := len(s)
	if cap(b)-len(b) < n+2 {
		return String(slices.Grow(b, n+2), s)
	}
	from, to := mem.Chars(s), mem.Spare(b)
	to.Store8(0, '"')
	to.Store8(1+n, '"')

	// Copy a word at a time, the last overlapping the one before, and note on the way whether any byte needs care.
	var marks uint64
	switch {
	case n >= 8:
		for at := 0; at < n-8; at += 8 {
			w := from.Load64(at)
			to.Store64(1+at, w)
			marks |= unusual(w)
		}
		w := from.Load64(n - 8)
		to.Store64(1+n-8, w)
		marks |= unusual(w)
	case n >= 4:
		head, tail := from.Load32(0), from.Load32(n-4)
		to.Store32(1, head)
		to.Store32(1+n-4, tail)
		marks = unusual(uint64(head)<<32 | uint64(tail))
	case n > 0:
		first, middle, last := from.Load8(0), from.Load8(n>>1), from.Load8(n-1)
		to.Store8(1, first)
		to.Store8(1+n>>1, middle)
		to.Store8(n, last)
		marks = unusual(uint64(first)|uint64(middle)<<8|uint64(last)<<16) & 0xffffff
	}
	if marks&highs != 0 {
		return unusualString(b, s)
	}
	return b[:len(b)+n+2]
}

// unusualString keeps the copy that [String] has made behind b, unless s needs escapes.
func unusualString(b []byte, s string) []byte {
	if IsPlain(s) {
		return b[:len(b)+len(s)+2]
	}
	return append(Escape(append(b, '"'), s), '"')
}

// unusual sets a high bit if w holds a control character, a quote, a backslash
// or a byte beyond ASCII. Flipping one bit puts the quote just above the controls.
func unusual(w uint64) uint64 {
	return ((w ^ ones*0x02) - ones*0x21) | ((w ^ ones*'\\') - ones)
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
	if text := b[quote+1:]; !IsPlain(mem.String(text)) {
		return append(Escape(b[:quote+1], string(text)), '"')
	}
	return append(b, '"')
}
