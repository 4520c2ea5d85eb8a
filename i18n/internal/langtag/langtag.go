// Package langtag reads locale codes as people and clients write them.
package langtag

import (
	"strings"

	"golang.org/x/text/language"
)

// maxLength is the longest code that is read, extensions included.
const maxLength = 64

// Clean returns code as language[-Script][-REGION][-variant], or "" when it
// does not have the shape of a locale. Extensions and POSIX suffixes
// (en_US.UTF-8) are dropped. A code that is clean already costs no allocation.
func Clean(code string) string {
	code = strings.TrimSpace(code)
	if len(code) > maxLength {
		return ""
	}
	if suffix := strings.IndexAny(code, ".@"); suffix >= 0 {
		code = code[:suffix]
	}
	var room [maxLength]byte
	clean, last := room[:0], noPart
	for rest, more := code, true; more; {
		var subtag string
		subtag, rest, more = cutSubtag(rest)
		if len(subtag) == 1 && last != noPart && more {
			break
		}
		next := partOf(subtag, last)
		if next <= last {
			return ""
		}
		clean, last = appendSubtag(clean, subtag, next), next
	}
	if string(clean) == code {
		return code
	}
	return string(clean)
}

// part is a kind of subtag, in the order that they are written.
type part int

const (
	noPart part = iota
	languagePart
	scriptPart
	regionPart
	variantPart
)

func cutSubtag(code string) (subtag, rest string, more bool) {
	for i := range len(code) {
		if isSeparator(code[i]) {
			return code[:i], code[i+1:], true
		}
	}
	return code, "", false
}

func partOf(subtag string, last part) part {
	size, letters, digits := len(subtag), 0, 0
	for i := range size {
		switch c := lower(subtag[i]); {
		case 'a' <= c && c <= 'z':
			letters++
		case '0' <= c && c <= '9':
			digits++
		default:
			return noPart
		}
	}
	switch {
	case last == noPart && digits == 0 && (size == 2 || size == 3):
		return languagePart
	case last == noPart:
		return noPart
	case size == 4 && digits == 0:
		return scriptPart
	case size == 2 && digits == 0, size == 3 && letters == 0:
		return regionPart
	case 5 <= size && size <= 8, size == 4 && subtag[0] <= '9':
		return variantPart
	}
	return noPart
}

func appendSubtag(dst []byte, subtag string, kind part) []byte {
	if kind != languagePart {
		dst = append(dst, '-')
	}
	for i := range len(subtag) {
		c := lower(subtag[i])
		if c >= 'a' && (kind == regionPart || kind == scriptPart && i == 0) {
			c -= 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

// Parent is code without its last subtag, and "" for a bare language.
func Parent(code string) string {
	for i := len(code) - 1; i >= 0; i-- {
		if isSeparator(code[i]) {
			return code[:i]
		}
	}
	return ""
}

// Language is the first subtag of code.
func Language(code string) string {
	first, _, _ := cutSubtag(code)
	return first
}

// Equal compares two codes, ignoring case and the kind of separator.
func Equal(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if lower(a[i]) != lower(b[i]) && (!isSeparator(a[i]) || !isSeparator(b[i])) {
			return false
		}
	}
	return true
}

// Registered cuts a clean code down to the subtags that the language registry
// knows. It is "" when the language itself is unknown.
func Registered(code string) string {
	for ; code != "" && code != "und"; code = Parent(code) {
		if _, err := language.Raw.Parse(code); err == nil {
			return code
		}
	}
	return ""
}

// Recognize is [Clean] for a name that may just as well be an ordinary word,
// such as that of a file. Most words of three letters ("app", "api") are the
// code of some language, so of those only the ones that CLDR has data for count.
func Recognize(name string) string {
	code := Clean(name)
	if code == "" || len(code) != len(name) || Registered(code) != code {
		return ""
	}
	if base := Language(code); len(base) == 3 {
		tag := language.Raw.Make(base)
		if _, inCLDR := language.CompactIndex(tag); !inCLDR || tag.String() != base {
			return ""
		}
	}
	return code
}

func isSeparator(c byte) bool { return c == '-' || c == '_' }

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
