package i18n_test

import (
	"database/sql"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/warlock/warlock/i18n"
)

func TestTextPick(t *testing.T) {
	var text i18n.Text
	for _, code := range []string{"fr", "en-GB", "en", "pt_br", "zh-Hans", "zh-Hant", "AR"} {
		text = append(text, i18n.Entry{LocaleCode: code, Value: code})
	}
	for _, c := range []struct{ locale, appLocale, want string }{
		{"", "", "fr"}, {"", "ar", "AR"}, {"en", "ar", "en"}, {"en-GB", "ar", "en-GB"}, {"en-US", "ar", "en"},
		{"pt-BR", "ar", "pt_br"}, {"pt", "ar", "pt_br"}, {"zh-Hant-TW", "ar", "zh-Hant"},
		{"de", "ar-EG", "AR"}, {"de", "it", "fr"}, {"arn", "", "fr"},
	} {
		value, found := text.Pick(c.locale, c.appLocale)
		assert.True(t, found)
		assert.Equal(t, c.want, value, "%+v", c)
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() { text.Pick("de-AT", "pt") }))

	_, found := i18n.Text(nil).Pick("en", "en")
	assert.False(t, found)
	assert.Equal(t, "fr", text.In(t.Context()))
	assert.Equal(t, "en", text.In(inApp(newBundle(t), "de")))
}

func TestTextInALanguageWithoutMessages(t *testing.T) {
	name, r := i18n.NewText("en", "Pen", "it", "Penna"), request("/", accept, "it-IT")
	open, restricted := newBundle(t), newBundle(t, i18n.Offer("en", "ar"))
	assert.Equal(t, "Penna", name.In(inApp(open, open.Detect(r))))
	assert.Equal(t, "Pen", name.In(inApp(restricted, restricted.Detect(r))))
}

func TestTextWithNeverMutates(t *testing.T) {
	pen := append(make(i18n.Text, 0, 4), i18n.Entry{LocaleCode: "en", Value: "Pen"})
	changed, german, arabic := pen.With("EN", "Biro"), pen.With("de_at", "Stift"), pen.With("ar", "قلم")

	assert.Equal(t, i18n.Text{{"en", "Pen"}}, pen)
	assert.Equal(t, i18n.Text{{"en", "Biro"}}, changed)
	assert.Equal(t, i18n.Text{{"en", "Pen"}, {"de-AT", "Stift"}}, german)
	assert.Equal(t, i18n.NewText("en", "Pen", "ar", "قلم"), arabic)
	assert.Panics(t, func() { i18n.NewText("en") }) //nolint:staticcheck // the odd count is the point
}

func TestTextInADatabase(t *testing.T) {
	db, err := sql.Open("sqlite", ":memory:")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })

	for want, text := range map[string]i18n.Text{
		`[]`: {},
		`[{"localeCode":"en","value":"<a> & \"b\"\n\\"},{"localeCode":"ar","value":"قلم` + "\u2028" + `🖊"}]`: i18n.NewText("en", "<a> & \"b\"\n\\", "ar", "قلم\u2028🖊"),
	} {
		var stored, kind string
		var back i18n.Text
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT ?1, typeof(?1), ?1", text).Scan(&stored, &kind, &back))
		assert.Equal(t, want, stored)
		assert.Equal(t, "text", kind)
		assert.Equal(t, text, back)
	}

	stored, err := i18n.Text(nil).Value()
	require.NoError(t, err)
	assert.Equal(t, "[]", stored)
	_, err = i18n.NewText("de", "Gr\xf6\xdfe").Value()
	require.ErrorContains(t, err, `"de" is not valid UTF-8`)
}

func TestTextScan(t *testing.T) {
	pen := i18n.NewText("ar", "قلم")
	for _, stored := range []string{
		`[{"localeCode":"ar","value":"قلم"}]`,
		`[{"value": "قلم", "localeCode": "ar"}]`,
		`[{"localeCode":"ar","value":"\u0642\u0644\u0645"}]`,
		"[\r\n  { \"id\": 1, \"localeCode\" : \"ar\", \"value\" : \"قلم\" }\r\n]\r\n",
	} {
		var text i18n.Text
		driverBuffer := []byte(stored)
		require.NoError(t, text.Scan(driverBuffer))
		clear(driverBuffer)
		assert.Equal(t, pen, text, stored)
	}
	for _, empty := range []any{nil, "", "null"} {
		text := pen
		require.NoError(t, text.Scan(empty))
		assert.Nil(t, text)
	}
	for _, bad := range []any{7, "Pen", `"Pen"`, `[{"lang":"en","text":"Pen"}]`, `[{"localeCode":"en","value":"Pen"}`, `[] x`} {
		text := pen
		assert.ErrorContains(t, text.Scan(bad), "i18n: ", "%v", bad)
		assert.Equal(t, i18n.NewText("ar", "قلم"), text)
	}
}

// FuzzTextScan holds Scan and Value against encoding/json.
func FuzzTextScan(f *testing.F) {
	f.Add(`[{"localeCode":"en","value":"a\"\\\n\ud83d\udd8a"},{"value": "", "localeCode": "ar"}]`)
	f.Add(`[{"localeCode":"en","value":"\x"},]`)
	f.Fuzz(func(t *testing.T, stored string) {
		var text, want, back i18n.Text
		if text.Scan(stored) != nil || len(text) == 0 {
			return
		}
		var objects []map[string]json.RawMessage
		require.NoError(t, json.Unmarshal([]byte(stored), &objects))
		want = make(i18n.Text, len(objects))
		for i, object := range objects {
			for key, into := range map[string]*string{"localeCode": &want[i].LocaleCode, "value": &want[i].Value} {
				if raw := object[key]; raw != nil {
					require.NoError(t, json.Unmarshal(raw, into))
				}
			}
		}
		require.Equal(t, want, text)

		again, err := text.Value()
		require.NoError(t, err)
		require.NoError(t, back.Scan(again))
		require.Equal(t, text, back)
	})
}
