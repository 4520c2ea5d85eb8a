// Package i18n translates messages and picks localized content by the locale
// that a context carries.
//
// [T] looks a message up, [Text] is a value with one entry for each locale, and a
// [Bundle] holds an application's messages and reads the locale of a request.
// The framework's own messages are built in for Arabic, Chinese, English, French,
// German, Japanese, Portuguese, Russian, Spanish and Turkish.
package i18n

import (
	"cmp"
	"context"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/langtag"
	"github.com/warlock/warlock/internal/ambient"
)

const english = "en"

// WithLocale returns a context in the locale code, tidied by [Normalize]. A code
// that is empty or no locale at all gives the app's locale.
func WithLocale(ctx context.Context, code string) context.Context {
	ctx, _ = ambient.DeriveWithLocale(ctx, langtag.Clean(code))
	return ctx
}

// SetLocale changes the locale for the rest of the request, or of whatever
// shares the nearest [WithLocale]. It changes nothing and reports false when ctx
// comes from neither, or when code is empty or no locale.
func SetLocale(ctx context.Context, code string) bool {
	locale := langtag.Clean(code)
	return locale != "" && ambient.From(ctx).SetLocale(locale)
}

// Locale is the locale chosen for ctx, else the app's, else "en".
func Locale(ctx context.Context) string {
	values := ambient.From(ctx)
	return cmp.Or(values.Locale(), values.App.Locale, english)
}

// Normalize writes a locale code in its usual form, so that "EN_us" is "en-US".
// It reports false for text that does not have the shape of one.
func Normalize(code string) (string, bool) {
	locale := langtag.Clean(code)
	return locale, locale != ""
}

// T returns the message for key in the locale of ctx, with its placeholders
// filled from args. A missing message falls back to the base language, the app's
// locale, English, and last to the key itself, whose placeholders are filled too.
func T(ctx context.Context, key string, args Args) string {
	if text, found := Lookup(ctx, key, args); found {
		return text
	}
	return args.fill(ctx, key)
}

// Lookup is [T] without the last fallback: it reports false when there is no message.
func Lookup(ctx context.Context, key string, args Args) (string, bool) {
	message, plurals := findKey(ctx, key)
	if message == nil {
		return "", false
	}
	form := catalog.Other
	if count, given := args["count"]; given && message.IsPlural() {
		form = plurals.Of(show(ctx, count))
	}
	return args.fill(ctx, message.Text(form)), true
}

// Has reports whether [Lookup] would find a message. It allocates nothing.
func Has(ctx context.Context, key string) bool {
	message, _ := findKey(ctx, key)
	return message != nil
}

// find returns the first message that pick takes from the shelves in their order
// of fallback, or nil, with the plural rules of the language it is in.
func find(ctx context.Context, pick func(*shelf) *catalog.Message) (*catalog.Message, *catalog.Plurals) {
	values := ambient.From(ctx)
	all := bundleOf(ctx, values.App).state.Load().shelves
	for _, locale := range [...]string{values.Locale(), values.App.Locale, english} {
		for s := range all.of(locale) {
			if message := pick(s); message != nil {
				return message, s.plurals
			}
		}
	}
	return nil, nil
}

func findKey(ctx context.Context, key string) (*catalog.Message, *catalog.Plurals) {
	return find(ctx, func(s *shelf) *catalog.Message { return s.message(key) })
}
