package jsonout

import (
	"unicode/utf8"

	"github.com/warlock/warlock/reflectx/internal/mem"
)

// IsPlain reports whether s is valid UTF-8 that needs no escape. It checks the
// encoding a word at a time while the characters take one or two bytes, as
// those of Latin, Greek, Cyrillic, Hebrew and Arabic do.
func IsPlain(s string) bool {
	// owed has its lowest high bit set when the last word ended in a first byte.
	var escapes, doubts, owed uint64
	for at, chars := 0, mem.Chars(s); at < len(s); at += 8 {
		var w uint64
		if at+8 <= len(s) {
			w = chars.Load64(at)
		} else {
			w = lastWord(s)
		}
		first, following := w&(w<<1)&highs, w&^(w<<1)&highs
		longerOrOverlong := first & (w<<2 | ^(w&(ones*0x1e) + ones*0x7f))
		escapes |= unusual(w) &^ w
		doubts |= longerOrOverlong | (following ^ (first<<8 | owed))
		owed = first >> 56
	}
	return escapes&highs == 0 && (doubts|owed == 0 || utf8.ValidString(s))
}

// lastWord returns the bytes of s after its last whole word, filled up with letters.
func lastWord(s string) uint64 {
	w := uint64(ones * 'a')
	if size := uint(len(s)) % 8 * 8; len(s) >= 8 {
		return mem.Chars(s).Load64(len(s)-8)>>(-size&63) | w<<size
	}
	for i := len(s) - 1; i >= 0; i-- {
		w = w<<8 | uint64(s[i])
	}
	return w
}
