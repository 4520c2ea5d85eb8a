package resource_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

var noon = time.Date(2026, 1, 15, 12, 0, 0, 0, time.UTC)

func settled(ctx context.Context) context.Context {
	return resource.WithConfig(ctx, resource.Config{
		BaseURL: "https://api.example.com/", StorageURL: "https://disk.example.com", Now: func() time.Time { return noon },
	})
}

func marshal(t testing.TB, ctx context.Context, v any) string {
	t.Helper()
	body, err := resource.Marshal(ctx, v)
	require.NoError(t, err)
	return string(body)
}

// holding returns a model whose one field has the given type, value and options.
func holding(of reflect.Type, value any, options string) any {
	tag := reflect.StructTag(fmt.Sprintf("res:%q", "v,"+options))
	record := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "V", Type: of, Tag: tag}}))
	if value != nil {
		record.Elem().Field(0).Set(reflect.ValueOf(value))
	}
	return record.Interface()
}

func TestCastsObservedInWarlockJS(t *testing.T) {
	data, err := os.ReadFile("testdata/casts.json")
	require.NoError(t, err)
	var file struct {
		Cases []struct {
			Cast, Locale string
			Input        any
			Output       json.RawMessage
		}
	}
	require.NoError(t, json.Unmarshal(data, &file))
	require.NotEmpty(t, file.Cases)

	for _, c := range file.Cases {
		want, ctx := "{}", settled(t.Context())
		if c.Output != nil {
			want = `{"v":` + string(c.Output) + `}`
		}
		if c.Locale != "" {
			ctx = i18n.WithLocale(ctx, c.Locale)
		}
		name := fmt.Sprintf("%s of %#v", c.Cast, c.Input)
		assert.JSONEq(t, want, marshal(t, ctx, holding(reflect.TypeFor[any](), c.Input, "cast="+c.Cast)), name)

		// A field of the input's own type gives the same, unless it is refused at start-up.
		if c.Input != nil {
			if typed := holding(reflect.TypeOf(c.Input), c.Input, "cast="+c.Cast); resource.Check(reflect.TypeOf(typed)) == nil {
				assert.JSONEq(t, want, marshal(t, ctx, typed), name)
			}
		}
	}
}

type (
	level int
	day   time.Time
	cents int64
	money struct {
		Amount   string `json:"amount"`
		Currency string `json:"currency"`
	}
	either struct {
		Text *string
		List []int
	}
)

func (l level) String() string { return []string{"low", "high"}[l] }
func (either) Union() string   { return "" }

func (c cents) Cast(context.Context) (money, error) {
	if c < 0 {
		return money{}, errors.New("in debt")
	}
	return money{fmt.Sprintf("%d.%02d", c/100, c%100), "USD"}, nil
}

var _ resource.Caster[money] = cents(0)

func TestTypesPeopleUse(t *testing.T) {
	id := uuid.MustParse("0b9f1c1e-6a55-4c3e-9d53-2f1a5b7c9e01")
	const absent = ""
	for _, c := range []struct {
		value         any
		options, want string
	}{
		{sql.Null[int]{V: 0, Valid: true}, "", `0`}, {sql.NullString{}, "", absent}, {sql.NullString{}, "cast=?", `null`},
		{sql.NullTime{Time: noon, Valid: true}, "date=timestamp", `1768478400000`}, {uuid.NullUUID{}, "", absent},
		{level(1), "", `1`}, {level(1), "cast=string", `"high"`}, {level(1), "cast=int", `1`}, {uint8(7), "cast=string", `"7"`},
		{[]byte("hi"), "", `"aGk="`}, {[]byte("hi"), "cast=string", `"hi"`}, {[]byte(nil), "", absent},
		{json.RawMessage(` {"a": "<"} `), "", `{"a":"<"}`}, {json.RawMessage(nil), "", absent}, {json.RawMessage(`null`), "cast=?", `null`},
		{json.RawMessage(`[1]`), "cast=object", absent}, {json.RawMessage(`[1,"x"]`), "cast=int[]", `[1]`},
		{json.Number("12345678901234567890"), "", `12345678901234567890`},
		{id, "", `"` + id.String() + `"`}, {netip.MustParseAddr("::1"), "cast=string", `"::1"`},
		{decimal.RequireFromString("19.90"), "", `"19.9"`}, {decimal.RequireFromString("0.1234567890123456789"), "cast=number", `0.1234567890123456789`},
		{decimal.Zero, "cast=boolean", `false`}, {"-0012345678901234567890x", "cast=int", `-12345678901234567890`},
		{math.NaN(), "", absent}, {math.Inf(1), "cast=string?", `null`}, {float32(0.1), "", `0.1`},
		{time.Time{}, "", absent}, {noon.In(time.FixedZone("", 3600)), "", `"2026-01-15T12:00:00.000Z"`}, {day(noon), "", `"2026-01-15T12:00:00.000Z"`},
		{noon, "layout='Jan 2, 2006'", `"Jan 15, 2026"`}, {&noon, "date=timestamp+iso", `{"iso":"2026-01-15T12:00:00.000Z","timestamp":1768478400000}`},
		{[]time.Time{noon.Add(-time.Hour), {}}, "cast=date[],date=humanTime", `["an hour ago"]`}, {&noon, "cast=boolean", `true`},
		{[]string(nil), "", `[]`}, {[]string(nil), "cast=string[]?", `null`}, {[]*int{nil, new(1)}, "", `[null,1]`}, {[2]bool{true}, "", `[true,false]`},
		{map[string]int(nil), "", absent}, {map[int]string{10: "a", 9: "b"}, "", `{"10":"a","9":"b"}`}, {map[uuid.UUID]*int{id: nil}, "", `{"` + id.String() + `":null}`},
		{"a\xffb<&>", "", "\"a\uFFFDb<&>\""}, {"a/b c\"#é.png", "cast=storageUrl", `"https://disk.example.com/a/b%20c%22%23%C3%A9.png"`},
		{`p?q="1"`, "cast=url", `"https://api.example.com/p?q=\"1\""`}, {"javascript:x", "cast=url", `"https://api.example.com/javascript:x"`},
		{`[{"localeCode":"en","value":"Pen"}]`, "cast=localized", `"Pen"`}, {map[string]string{"en": "Pen"}, "cast=localized", `"Pen"`},
		{[]i18n.Text{i18n.NewText("en", "Pen"), nil}, "cast=localized[]", `["Pen"]`},
		{cents(1998), "", `{"amount":"19.98","currency":"USD"}`}, {[]cents{5}, "", `[{"amount":"0.05","currency":"USD"}]`},
		{either{Text: new("a")}, "", `"a"`}, {either{List: []int{1}}, "", `[1]`}, {either{}, "", absent},
		{(*int)(nil), "default=5", `5`}, {new(0), "default=5", `0`}, {(*int)(nil), "cast=string,default=none", `"none"`},
		{"", "cast=uploadsUrl,default=none.png", `"https://api.example.com/uploads/none.png"`}, {i18n.Text{}, "cast=localized,default='a, b'", `"a, b"`},
		{[]int(nil), "cast=string[],default='[1,2]'", `["1","2"]`}, {map[string]any(nil), "default={}", `{}`},
	} {
		want := "{}"
		if c.want != absent {
			want = `{"v":` + c.want + `}`
		}
		for _, of := range []reflect.Type{reflect.TypeOf(c.value), reflect.TypeFor[any]()} {
			assert.Equal(t, want, marshal(t, settled(t.Context()), holding(of, c.value, c.options)), "%#v as %s with %s", c.value, of, c.options)
		}
	}
}

func TestDateFollowsZoneAndLocale(t *testing.T) {
	ctx := resource.WithConfig(i18n.WithLocale(settled(t.Context()), "de"), resource.Config{Zone: time.FixedZone("", 3*3600)})
	assert.Equal(t, `{"v":{"iso":"2026-01-15T10:00:00.000Z","format":"15-01-2026 01:00:00 PM","timestamp":1768471200000,"humanTime":"vor 2 Stunden"}}`,
		marshal(t, ctx, holding(reflect.TypeFor[time.Time](), noon.Add(-2*time.Hour), "cast=date")))
}

func TestURLs(t *testing.T) {
	for want, helper := range map[string]func(context.Context, string) (string, error){
		"/a b": resource.URL, "/public/a%20b": resource.PublicURL, "/public/assets/a%20b": resource.AssetsURL, "/uploads/a%20b": resource.UploadsURL,
	} {
		url, err := helper(settled(t.Context()), "/a b")
		require.NoError(t, err)
		assert.Equal(t, "https://api.example.com"+want, url)
		_, err = helper(t.Context(), "a")
		assert.ErrorContains(t, err, "BASE_URL")
	}
	_, err := resource.Marshal(t.Context(), holding(reflect.TypeFor[string](), "a", "cast=uploadsUrl"))
	assert.ErrorContains(t, err, "BASE_URL")
}

func TestMistakes(t *testing.T) {
	type secret struct {
		ID int `bun:",pk"`
	}
	for _, c := range []struct {
		value         any
		options, want string
	}{
		{[]string{}, "cast=string", "cast=string does not fit []string: did you mean string[]?"},
		{i18n.Text{}, "cast=string", "did you mean localized?"},
		{true, "cast=date", "cast=date does not fit bool"},
		{"", "cast=int[]", "cast=int[] does not fit string"},
		{new(1), "default=x", "default=x is not an integer"},
		{[]int{}, "default=x", "is JSON"},
		{[]*secret{}, "", "secret is a model with no res tags"},
		{map[string]func(){}, "", "func() cannot be written as JSON"},
		{map[bool]int{}, "", "as keys"},
		{money{}, "only=amont", "did you mean amount?"},
	} {
		record := holding(reflect.TypeOf(c.value), c.value, c.options)
		assert.ErrorContains(t, resource.Check(reflect.TypeOf(record)), c.want)
		_, err := resource.Marshal(t.Context(), []any{record})
		assert.ErrorContains(t, err, c.want)
	}
}
