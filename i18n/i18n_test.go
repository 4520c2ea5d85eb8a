package i18n_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
)

func newBundle(t testing.TB, options ...i18n.Option) *i18n.Bundle {
	t.Helper()
	bundle, err := i18n.NewBundle(options...)
	require.NoError(t, err)
	return bundle
}

// inApp is a context as an app makes it for a request.
func inApp(bundle *i18n.Bundle, locale string) context.Context {
	app := &ambient.App{Locale: bundle.DefaultLocale(), BaseURL: "https://shop.example"}
	ambient.Provide(app, bundle)
	return i18n.WithLocale(ambient.WithApp(context.Background(), app), locale)
}

func TestLocale(t *testing.T) {
	bundle := newBundle(t, i18n.Default("de"))
	assert.Equal(t, "en", i18n.Locale(t.Context()))
	for chosen, want := range map[string]string{"": "de", "ar": "ar", "PT_br": "pt-BR", "ar\r\nX: y": "de"} {
		assert.Equal(t, want, i18n.Locale(inApp(bundle, chosen)), chosen)
	}
}

func TestSetLocaleReachesTheWholeRequest(t *testing.T) {
	request := i18n.WithLocale(t.Context(), "en")
	handler, cancel := context.WithCancel(request)
	defer cancel()
	mail := i18n.WithLocale(handler, "fr")

	assert.True(t, i18n.SetLocale(handler, "AR_eg"))
	assert.False(t, i18n.SetLocale(handler, ""))
	assert.False(t, i18n.SetLocale(handler, "de\nSet-Cookie: a"))
	assert.Equal(t, "fr", i18n.Locale(mail))
	assert.True(t, i18n.SetLocale(mail, "ja"))
	assert.Equal(t, "ar-EG", i18n.Locale(request))
	assert.False(t, i18n.SetLocale(t.Context(), "ar"))
}

func TestNormalize(t *testing.T) {
	for code, want := range map[string]string{
		"en": "en", " EN_us ": "en-US", "zh_hant_tw": "zh-Hant-TW", "es-419": "es-419", "de-CH-1996": "de-CH-1996",
		"en_US.UTF-8": "en-US", "sr_RS@latin": "sr-RS", "ar-EG-u-nu-latn": "ar-EG", "ca-VALENCIA": "ca-valencia",
		"": "", "e": "", "english": "", "en-": "", "-en": "", "en-US-GB": "", "e1": "", "en US": "", "ñe": "", "*": "",
	} {
		got, ok := i18n.Normalize(code)
		assert.Equal(t, want, got, code)
		assert.Equal(t, want != "", ok, code)
	}
}

func TestFallback(t *testing.T) {
	bundle := newBundle(t, i18n.Default("fr-CA"))
	for locale, keys := range map[string][]string{
		"de-AT": {"a"}, "de": {"a", "b"}, "fr-CA": {"a", "b", "c"}, "fr": {"a", "b", "c", "d"}, "en": {"a", "b", "c", "d", "e"},
	} {
		for _, key := range keys {
			require.NoError(t, bundle.Add(locale, i18n.Messages{key: locale}))
		}
	}
	ctx := inApp(bundle, "de-AT")
	for key, want := range map[string]string{"a": "de-AT", "b": "de", "c": "fr-CA", "d": "fr", "e": "en"} {
		assert.Equal(t, want, i18n.T(ctx, key, nil))
		assert.True(t, i18n.Has(ctx, key))
	}

	assert.Equal(t, "No Pen here", i18n.T(ctx, "No :name here", i18n.Args{"name": "Pen"}))
	assert.False(t, i18n.Has(ctx, "f"))
	text, found := i18n.Lookup(ctx, "f", nil)
	assert.Empty(t, text)
	assert.False(t, found)
	assert.Zero(t, testing.AllocsPerRun(10, func() { i18n.Has(ctx, "f"); i18n.T(ctx, "e", nil) }))
}

func TestPluralForms(t *testing.T) {
	all := map[string]string{"zero": "zero", "one": "one", "two": "two", "few": "few", "many": "many", "other": "other"}
	bundle := newBundle(t)
	for _, locale := range []string{"en", "ar", "ru", "pl", "tlh"} {
		require.NoError(t, bundle.Add(locale, i18n.Messages{"form": all, "partial": i18n.Messages{"one": "one", "other": "other"}}))
	}
	two := 2
	for _, c := range []struct {
		locale string
		count  any
		want   string
	}{
		{"ar", 0, "zero"}, {"ar", 1, "one"}, {"ar", 2, "two"}, {"ar", 7, "few"}, {"ar", 15, "many"}, {"ar", 100, "other"},
		{"ar", 128, "many"}, {"ar", &two, "two"}, {"ar-EG", uint8(3), "few"}, {"ar", int64(10_000_000_003), "few"},
		{"ru", 21, "one"}, {"ru", 11, "many"}, {"ru", -2, "few"}, {"ru", 1.5, "other"}, {"pl", json.Number("22"), "few"},
		{"en", 1.0, "one"}, {"en", "1", "one"}, {"en", "1.0", "other"}, {"en", 0, "other"}, {"tlh", 1, "one"},
		{"ar", nil, "other"}, {"ar", "many", "other"}, {"ar", "1.2.3", "other"}, {"ar", ".", "other"}, {"ar", math.NaN(), "other"},
		{"ja", 1, "one"}, // The text is English, so its rules apply.
	} {
		assert.Equal(t, c.want, i18n.T(inApp(bundle, c.locale), "form", i18n.Args{"count": c.count}), "%s %v", c.locale, c.count)
	}
	assert.Equal(t, "other", i18n.T(inApp(bundle, "ar"), "partial", i18n.Args{"count": 7}))
	assert.Equal(t, "other", i18n.T(inApp(bundle, "ar"), "form", nil))
}

func TestPlaceholders(t *testing.T) {
	bundle := newBundle(t)
	ctx := inApp(bundle, "de")
	args := i18n.Args{"name": ":count", "count": 3, "tpl": "{{.X}}", "X": "x", "n": "N", "n_2": "two", "": "nameless"}
	for text, want := range map[string]string{
		":name has :count":           ":count has 3",
		"Hello :tpl":                 "Hello {{.X}}",
		"{{.X}} and {{ broken :X":    "{{.X}} and {{ broken x",
		":n :n_2 :names :Name :n:n":  "N two :names :Name NN",
		"at 10:30, see https://a.b:": "at 10:30, see https://a.b:",
		"::n：:nは":                    ":N：Nは",
	} {
		require.NoError(t, bundle.Add("en", i18n.Messages{"key": text}))
		assert.Equal(t, want, i18n.T(ctx, "key", args))
	}
}

func TestArgumentValues(t *testing.T) {
	ctx := i18n.WithLocale(t.Context(), "ar")
	at, name := time.Date(2031, 3, 9, 11, 0, 0, 0, time.FixedZone("", 3600)), i18n.NewText("en", "Pen", "ar", "قلم")
	for _, c := range []struct {
		value any
		want  string
	}{
		{nil, ""}, {(*int)(nil), ""}, {true, "true"}, {int64(-5), "-5"}, {1e7, "10000000"}, {float32(0.1), "0.1"},
		{[]string{"a", "b"}, "a, b"}, {[]byte("raw"), "raw"}, {name, "قلم"}, {&name, "قلم"}, {errors.New("late"), "late"},
		{at, "2031-03-09T10:00:00Z"}, {&at, "2031-03-09T10:00:00Z"}, {90 * time.Second, "1m30s"},
	} {
		assert.Equal(t, c.want, i18n.T(ctx, ":v", i18n.Args{"v": c.value}))
	}
}

func TestWithBundle(t *testing.T) {
	own, tenant := newBundle(t, i18n.Default("de")), newBundle(t)
	require.NoError(t, own.Add("de", i18n.Messages{"shop": "Laden"}))
	require.NoError(t, tenant.Add("de", i18n.Messages{"shop": "Kiosk"}))

	alone := i18n.WithBundle(t.Context(), own)
	assert.Equal(t, "de", i18n.Locale(alone))
	assert.Equal(t, "Laden", i18n.T(alone, "shop", nil))
	assert.Equal(t, "Stift", i18n.NewText("en", "Pen", "de", "Stift").In(alone))
	assert.False(t, i18n.Has(i18n.WithLocale(t.Context(), "de"), "shop"))

	request := inApp(own, "de")
	forTenant := i18n.WithBundle(request, tenant)
	assert.Equal(t, "Kiosk", i18n.T(i18n.WithLocale(forTenant, "de-AT"), "shop", nil))
	assert.Equal(t, "https://shop.example", ambient.From(forTenant).App.BaseURL)
	assert.Equal(t, "Laden", i18n.T(request, "shop", nil))
}
