package msgfile

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n/internal/langtag"
)

// place is what the path of a file says about the messages in it.
type place struct {
	// locale is "" for a file whose every message lists its own locales.
	locale string
	// group goes in front of the keys, unless it is "".
	group string
}

// placeOf reads en.json, locales/en.json, en/products.json, products.en.json
// and products.json. Where two names are locales (en/hr.json), a familiar one
// is the locale and the other a group or a folder.
func placeOf(file string, familiar []string) (place, error) {
	folders := strings.Split(path.Dir(file), "/")
	names := slices.Concat(folders, strings.Split(strings.TrimSuffix(path.Base(file), path.Ext(file)), "."))

	var found, preferred []int
	for i, name := range names {
		locale := langtag.Recognize(name)
		if locale == "" || len(found) > 0 && locale == langtag.Recognize(names[found[0]]) {
			continue
		}
		found = append(found, i)
		if slices.Contains(familiar, langtag.Language(locale)) {
			preferred = append(preferred, i)
		}
	}
	if len(preferred) == 1 {
		found = preferred
	}
	switch len(found) {
	case 0:
		return place{group: groupOf(names[len(folders):])}, nil
	case 1:
		at := found[0]
		rest := slices.Concat(names[min(at, len(folders)):at], names[at+1:])
		locale := langtag.Recognize(names[at])
		rest = slices.DeleteFunc(rest, func(name string) bool { return langtag.Equal(name, locale) })
		return place{locale: locale, group: groupOf(rest)}, nil
	}
	return place{}, fmt.Errorf("both %q and %q in its path are locales: rename the one that is not meant as one", names[found[0]], names[found[1]])
}

// groupOf leaves out the names that translation tools give to any message file.
func groupOf(names []string) string {
	var kept []string
	for _, name := range names {
		switch strings.ToLower(name) {
		case "active", "locales", "messages", "translation", "translations":
		default:
			kept = append(kept, name)
		}
	}
	return strings.Join(kept, ".")
}

// keyOf is the full key of a name at the top of the file. A name with a dot is
// complete as it stands, and the group's own name is not doubled.
func (p place) keyOf(name string) string {
	if p.group == "" || name == p.group || strings.Contains(name, ".") {
		return name
	}
	return p.group + "." + name
}
