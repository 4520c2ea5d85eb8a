// Package naming derives wire names from Go names.
package naming

import (
	"strings"
	"unicode"

	"github.com/jinzhu/inflection"
)

// Snake turns a Go name into snake_case: CategoryID is category_id, and TagIDs
// is tag_ids. Type arguments are dropped.
func Snake(name string) string {
	name, _, _ = strings.Cut(name, "[")
	letters := []rune(name)
	var out strings.Builder
	for i, r := range letters {
		if unicode.IsUpper(r) && i > 0 && startsWord(letters, i) {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}

func startsWord(letters []rune, i int) bool {
	previous := letters[i-1]
	if !unicode.IsUpper(previous) {
		return previous != '_'
	}
	rest := letters[i+1:]
	if len(rest) == 0 || !unicode.IsLower(rest[0]) {
		return false
	}
	pluralOfInitialism := rest[0] == 's' && (len(rest) == 1 || !unicode.IsLower(rest[1]))
	return !pluralOfInitialism
}

// Plural is the English plural of a snake_case name.
func Plural(name string) string { return inflection.Plural(name) }
