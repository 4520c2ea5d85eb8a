package i18n

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/langtag"
	"github.com/warlock/warlock/i18n/internal/msgfile"
)

// Bundle holds the messages of one application on top of the built-in ones, and
// knows which locales it offers. Make one with [NewBundle]. It is safe for
// concurrent use, also while messages are being added.
type Bundle struct {
	locale string
	// offered is empty when any locale is welcome.
	offered []string

	adding sync.Mutex
	state  atomic.Pointer[state]
	// hasStandIn is set by WithBundle. Until then, a lookup need not search its
	// context for another bundle.
	hasStandIn atomic.Bool
}

// state is replaced whole when messages are added, so that readers take no lock.
type state struct {
	shelves shelves
	// named and accepted remember what Detect made of locale codes and of
	// Accept-Language values.
	named, accepted memo
}

// Option configures a [Bundle].
type Option func(*Bundle)

// Default sets the locale of a request that names none. Without it, or with "",
// that is the first locale of [Offer], or else "en".
func Default(code string) Option {
	return func(b *Bundle) { b.locale = code }
}

// Offer restricts the locales that a client can choose. Without it a client may
// choose any, since a [Text] can be in a language that has no messages.
func Offer(codes ...string) Option {
	return func(b *Bundle) { b.offered = append(b.offered, codes...) }
}

// NewBundle returns a bundle with the built-in messages. It parses nothing, so it is cheap.
func NewBundle(options ...Option) (*Bundle, error) {
	b := &Bundle{}
	for _, option := range options {
		option(b)
	}
	var faults []error
	checked := func(code string) string {
		locale, err := checkLocale(code)
		faults = append(faults, err)
		return locale
	}
	for i, code := range b.offered {
		b.offered[i] = checked(code)
	}
	switch {
	case b.locale != "":
		b.locale = checked(b.locale)
	case len(b.offered) > 0:
		b.locale = b.offered[0]
	default:
		b.locale = english
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	if len(b.offered) > 0 && !slices.Contains(b.offered, b.locale) {
		return nil, fmt.Errorf("i18n: the default locale %s is not among those offered (%s): offer it, or choose one of them",
			b.locale, strings.Join(b.offered, ", "))
	}
	b.state.Store(&state{shelves: builtinShelves()})
	return b, nil
}

func checkLocale(code string) (string, error) {
	locale := langtag.Clean(code)
	if langtag.Registered(locale) == "" {
		return "", fmt.Errorf("i18n: %q is not a locale: use a code such as en or pt-BR", code)
	}
	return locale, nil
}

// DefaultLocale is the locale of a request that names none.
func (b *Bundle) DefaultLocale() string { return b.locale }

// Messages are shaped like a message file: each value is a text, a map of plural
// forms ("zero", "one", "two", "few", "many", "other") or a map of further keys.
type Messages map[string]any

// Add puts messages into a locale, in place of any that have the same keys.
// On an error nothing is added.
func (b *Bundle) Add(code string, messages Messages) error {
	locale, err := checkLocale(code)
	if err != nil {
		return err
	}
	return b.add(msgfile.FromMap(locale, messages))
}

// Load adds the messages of every JSON, TOML and YAML file in fsys, in place of
// any that have the same keys. The path of a file gives its locale and its group:
//
//	en.json, locales/en.json            English, with the keys as written
//	en/products.json, products.en.json  English, where notFound is products.notFound
//	products.json                       every key lists its locales: {"en": …, "ar": …}
//
// The error names each faulty file with the cause, and then nothing is added.
func (b *Bundle) Load(fsys fs.FS) error {
	familiar := slices.Collect(maps.Keys(builtinShelves()))
	for _, locale := range append(slices.Clone(b.offered), b.locale) {
		familiar = append(familiar, langtag.Language(locale))
	}
	return b.add(msgfile.Read(fsys, familiar))
}

func (b *Bundle) add(tables map[string]catalog.Table, err error) error {
	if err != nil {
		return err
	}
	b.adding.Lock()
	defer b.adding.Unlock()
	b.state.Store(&state{shelves: b.state.Load().shelves.with(tables)})
	return nil
}

// Missing lists, by locale, the sorted keys that would fall back to another
// language. It covers the offered locales; without [Offer], the default and those
// that messages were added to. A locale that lacks nothing is left out.
func (b *Bundle) Missing() map[string][]string {
	all := b.state.Load().shelves
	locales := append(slices.Clone(b.offered), b.locale)
	keys := slices.Collect(maps.Keys(all[english].builtin()))
	for locale, s := range all {
		keys = slices.AppendSeq(keys, maps.Keys(s.added))
		if len(b.offered) == 0 && len(s.added) > 0 {
			locales = append(locales, locale)
		}
	}
	slices.Sort(keys)
	slices.Sort(locales)
	keys = slices.Compact(keys)

	missing := map[string][]string{}
	for _, locale := range slices.Compact(locales) {
		for _, key := range keys {
			if !all.has(locale, key) {
				missing[locale] = append(missing[locale], key)
			}
		}
	}
	return missing
}
