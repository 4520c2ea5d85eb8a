package i18n_test

import (
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
)

func TestNewBundle(t *testing.T) {
	assert.Equal(t, "en", newBundle(t, i18n.Default("")).DefaultLocale())

	codes := []string{"pt_br", "AR"}
	bundle := newBundle(t, i18n.Offer(codes...))
	assert.Equal(t, "pt-BR", bundle.DefaultLocale())
	assert.Equal(t, "ar", bundle.Detect(request("/", "Locale", "ar")))
	assert.Equal(t, []string{"pt_br", "AR"}, codes)

	_, err := i18n.NewBundle(i18n.Default("english"), i18n.Offer("ar", "zz"))
	require.ErrorContains(t, err, `"english" is not a locale`)
	require.ErrorContains(t, err, `"zz" is not a locale`)

	_, err = i18n.NewBundle(i18n.Default("en"), i18n.Offer("ar", "fr"))
	require.ErrorContains(t, err, "default locale en is not among those offered (ar, fr)")
}

func TestOverridesStayInTheirBundleAndLocale(t *testing.T) {
	bundle, name := newBundle(t), i18n.Args{"input": "name"}
	require.NoError(t, bundle.Add("en", i18n.Messages{"validation.required": "first"}))
	require.NoError(t, bundle.Add("en", i18n.Messages{"validation": i18n.Messages{"required": "Fill in :input"}}))

	assert.Equal(t, "Fill in name", i18n.T(inApp(bundle, "en"), "validation.required", name))
	assert.Equal(t, "The name must be a valid URL", i18n.T(inApp(bundle, "en"), "validation.url", name))
	assert.Equal(t, "Das Feld name ist erforderlich", i18n.T(inApp(bundle, "de"), "validation.required", name))
	assert.Equal(t, "The name is required", i18n.T(inApp(newBundle(t), "en"), "validation.required", name))
	assert.Equal(t, "The name is required", i18n.T(t.Context(), "validation.required", name))
}

func TestAddRefusesAllOrNothing(t *testing.T) {
	bundle, endless := newBundle(t), i18n.Messages{}
	endless["a"], endless["b"] = endless, endless

	require.ErrorContains(t, bundle.Add("arabic", nil), `"arabic" is not a locale`)
	require.ErrorContains(t, bundle.Add("en", i18n.Messages{"good": "Good", "bad": 7}), `the messages for en: key "bad" must be text`)
	require.ErrorContains(t, bundle.Add("en", i18n.Messages{"bad": "\xff"}), `key "bad" is not UTF-8`)
	require.ErrorContains(t, bundle.Add("en", endless), "deeper than 32 levels")
	assert.False(t, i18n.Has(inApp(bundle, "en"), "good"))
}

func TestMissing(t *testing.T) {
	fill := func(options ...i18n.Option) map[string][]string {
		bundle := newBundle(t, options...)
		require.NoError(t, bundle.Add("en", i18n.Messages{"a": "A", "b": "B", "validation.required": "Needed"}))
		require.NoError(t, bundle.Add("ar", i18n.Messages{"a": "أ", "b": "", "c": "ج"}))
		return bundle.Missing()
	}
	assert.Empty(t, newBundle(t).Missing())
	assert.Equal(t, map[string][]string{"en": {"c"}, "ar": {"b"}}, fill())
	assert.Equal(t, map[string][]string{"ar-EG": {"b"}, "de": {"a", "b", "c"}}, fill(i18n.Offer("ar-EG", "de")))
	assert.Subset(t, fill(i18n.Offer("it"))["it"], []string{"a", "time.past.day", "validation.required"})
}

func TestAddWhileInUse(t *testing.T) {
	bundle := newBundle(t)
	ctx := inApp(bundle, "ru")
	var group sync.WaitGroup
	for i := range 16 {
		group.Go(func() {
			assert.NoError(t, bundle.Add("ru", i18n.Messages{strconv.Itoa(i): "x"}))
			assert.Equal(t, "ru", bundle.Detect(request("/", "Accept-Language", "ru-RU")))
			assert.Contains(t, i18n.T(ctx, "time.past.days", i18n.Args{"count": 10*i + 5}), "дней")
		})
	}
	group.Wait()
	for i := range 16 {
		assert.True(t, i18n.Has(ctx, strconv.Itoa(i)))
	}
}
