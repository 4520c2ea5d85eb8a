package i18n

import (
	"embed"
	"io/fs"
	"maps"
	"path"
	"sync"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/langtag"
	"github.com/warlock/warlock/i18n/internal/msgfile"
)

// shelf holds the messages of one locale. It never changes.
type shelf struct {
	added   catalog.Table
	builtin func() catalog.Table
	plurals *catalog.Plurals
}

// shelves are keyed by locale.
type shelves map[string]*shelf

// find looks in locale and then in its parents.
func (all shelves) find(locale, key string) (*catalog.Message, *catalog.Plurals) {
	for ; locale != ""; locale = langtag.Parent(locale) {
		s := all[locale]
		if s == nil {
			continue
		}
		if message := s.added[key]; message != nil {
			return message, s.plurals
		}
		if message := s.builtin()[key]; message != nil {
			return message, s.plurals
		}
	}
	return nil, nil
}

// with returns a copy in which tables override what was there.
func (all shelves) with(tables map[string]catalog.Table) shelves {
	grown := maps.Clone(all)
	for locale, table := range tables {
		s := shelf{builtin: func() catalog.Table { return nil }, plurals: catalog.NewPlurals(locale)}
		if old := all[locale]; old != nil {
			s = *old
		}
		added := make(catalog.Table, len(s.added)+len(table))
		maps.Copy(added, s.added)
		maps.Copy(added, table)
		s.added = added
		grown[locale] = &s
	}
	return grown
}

//go:embed messages
var builtinFiles embed.FS

// builtinShelves are shared by every bundle. A language is parsed when it is first used.
var builtinShelves = sync.OnceValue(func() shelves {
	all := shelves{}
	for _, folder := range must(fs.Glob(builtinFiles, "messages/*")) {
		locale := path.Base(folder)
		all[locale] = &shelf{
			plurals: catalog.NewPlurals(locale),
			builtin: sync.OnceValue(func() catalog.Table {
				// A fault in these files fails the package's tests, not a request.
				table, _ := msgfile.ReadLocale(builtinFiles, locale, must(fs.Glob(builtinFiles, folder+"/*.json")))
				return table
			}),
		}
	}
	return all
})

// builtinBundle serves contexts that have no bundle. Nothing is ever added to it.
var builtinBundle = sync.OnceValue(func() *Bundle { return must(NewBundle()) })

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}
