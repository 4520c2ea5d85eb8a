package i18n

import (
	"cmp"
	"context"
	"slices"

	"github.com/warlock/warlock/i18n/internal/langtag"
	"github.com/warlock/warlock/internal/ambient"
)

// Text is content in several locales, such as a product's name. It is stored as
// a JSON list of its entries.
type Text []Entry

// Entry is the value of a [Text] in one locale.
type Entry struct {
	LocaleCode string `json:"localeCode"`
	Value      string `json:"value"`
}

// NewText makes a Text from pairs of a locale and its value:
//
//	i18n.NewText("en", "Pen", "ar", "قلم")
//
// It panics when a locale has no value.
func NewText(pairs ...string) Text {
	if len(pairs)%2 != 0 {
		panic("i18n: NewText takes pairs of a locale and its value")
	}
	text := make(Text, 0, len(pairs)/2)
	for pair := range slices.Chunk(pairs, 2) {
		text = text.set(pair[0], pair[1])
	}
	return text
}

// In is the value for the locale of ctx, chosen as by [Text.Pick]. It is "" for an empty Text.
func (t Text) In(ctx context.Context) string {
	values := ambient.From(ctx)
	value, _ := t.Pick(values.Locale(), values.App.Locale)
	return value
}

// Pick returns the value for locale. Failing that it takes the base language,
// another region of that language, the same three for appLocale, and last the
// first entry. Either locale may be "". It reports false only for an empty Text,
// and allocates nothing.
func (t Text) Pick(locale, appLocale string) (string, bool) {
	if len(t) == 0 {
		return "", false
	}
	at := t.nearest(locale)
	if at < 0 {
		at = max(t.nearest(appLocale), 0)
	}
	return t[at].Value, true
}

// With returns a copy that has value for locale, in the place of the entry for
// that same locale or else at the end.
func (t Text) With(locale, value string) Text {
	return append(make(Text, 0, len(t)+1), t...).set(locale, value)
}

func (t Text) set(locale, value string) Text {
	locale = cmp.Or(langtag.Clean(locale), locale)
	if at := t.index(locale); at >= 0 {
		t[at].Value = value
		return t
	}
	return append(t, Entry{LocaleCode: locale, Value: value})
}

func (t Text) nearest(locale string) int {
	if locale == "" {
		return -1
	}
	for code := locale; code != ""; code = langtag.Parent(code) {
		if at := t.index(code); at >= 0 {
			return at
		}
	}
	language := langtag.Language(locale)
	for at := range t {
		if langtag.Equal(langtag.Language(t[at].LocaleCode), language) {
			return at
		}
	}
	return -1
}

func (t Text) index(locale string) int {
	for at := range t {
		if langtag.Equal(t[at].LocaleCode, locale) {
			return at
		}
	}
	return -1
}
