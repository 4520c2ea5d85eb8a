package i18n

import (
	"embed"
	"io/fs"
	"iter"
	"maps"
	"path"
	"sync"
	"sync/atomic"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/langtag"
	"github.com/warlock/warlock/i18n/internal/msgfile"
)

// shelf holds the messages of one locale. It never changes.
type shelf struct {
	added   catalog.Table
	builtin func() catalog.Table
	plurals *catalog.Plurals
	// phrases are the messages of humanTime by position, which spares each record a map lookup.
	phrases atomic.Pointer[phrasebook]
}

// message is nil when the locale has none for key.
func (s *shelf) message(key string) *catalog.Message {
	if message := s.added[key]; message != nil || s.builtin == nil {
		return message
	}
	return s.builtin()[key]
}

// shelves are keyed by locale.
type shelves map[string]*shelf

// of yields the shelves of locale and its parents, nearest first.
func (all shelves) of(locale string) iter.Seq[*shelf] {
	return func(yield func(*shelf) bool) {
		for code := locale; code != ""; code = langtag.Parent(code) {
			if s := all[code]; s != nil && !yield(s) {
				return
			}
		}
	}
}

func (all shelves) has(locale, key string) bool {
	for s := range all.of(locale) {
		if s.message(key) != nil {
			return true
		}
	}
	return false
}

// with returns a copy in which tables override what was there.
func (all shelves) with(tables map[string]catalog.Table) shelves {
	grown := maps.Clone(all)
	for locale, table := range tables {
		s := &shelf{added: catalog.Table{}}
		if old := all[locale]; old != nil {
			s.builtin, s.plurals = old.builtin, old.plurals
			maps.Copy(s.added, old.added)
		} else {
			s.plurals = catalog.NewPlurals(locale)
		}
		maps.Copy(s.added, table)
		grown[locale] = s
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
