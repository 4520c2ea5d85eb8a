package jsonout

import "unicode/utf8"

// isUTF8 is utf8.ValidString. It checks a word at a time while the characters
// take one or two bytes, as those of Latin, Greek, Cyrillic, Hebrew and Arabic do.
func isUTF8(s string) bool {
	// owed has its lowest high bit set when the last word ended in a first byte.
	var owed uint64
	for rest := s; rest != ""; {
		var w uint64
		switch n := len(rest); {
		case n >= 8:
			w, rest = load64(rest), rest[8:]
		case len(s) >= 8:
			w, rest = load64(s[len(s)-8:])>>(8*(8-n)&63), ""
		default:
			return utf8.ValidString(s)
		}
		first, following := w&(w<<1)&highs, w&^(w<<1)&highs
		longer := first & (w << 2)
		overlong := first &^ (w&(ones*0x1e) + ones*0x7f)
		if longer|overlong != 0 || following != first<<8|owed {
			return utf8.ValidString(s)
		}
		owed = first >> 56
	}
	return owed == 0
}
