package bind_test

import (
	"context"
	"database/sql"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
)

type adminKey struct{}

func asAdmin(ctx context.Context) context.Context { return context.WithValue(ctx, adminKey{}, true) }

func shop(ctx context.Context) context.Context {
	return resource.WithConfig(ctx, resource.Config{BaseURL: "https://shop.example"})
}

type variant struct {
	Code  string    `res:"code" validate:"required"`
	Label i18n.Text `res:"label,cast=localized" in:""`
	Cost  int       `res:"cost,for=Admin" in:""`
}

func (variant) Admin(ctx context.Context) bool { return ctx.Value(adminKey{}) != nil }

type Audit struct {
	Reason string `res:"reason" in:""`
}

type product struct {
	*Audit
	ID       int64     `bun:",pk" res:"id,cast=string"`
	Name     i18n.Text `res:"name,cast=localized" validate:"required"`
	Code     string    `res:"code" validate:"min=3"`
	Active   bool      `res:"active" in:",default=true"`
	Cost     int       `res:"cost,for=Admin" validate:"required"`
	Featured bool      `res:"featured" in:",for=Admin"`
	Link     string    `res:"link,when=Listed" in:""`
	Secret   string    `save:"hash" validate:"required"`
	Internal string
	Images   []string       `res:"images,cast=uploadsUrl[]" in:""`
	At       time.Time      `res:"at,cast=date" in:""`
	Main     *variant       `res:"main" in:""`
	Variants []variant      `res:"variants" in:""`
	Meta     map[string]any `res:"meta" in:""`
}

func (product) Admin(ctx context.Context) bool { return ctx.Value(adminKey{}) != nil }
func (p product) Listed() bool                 { return p.Active }

func pen() product {
	return product{
		Audit: &Audit{"new"}, ID: 7, Name: i18n.NewText("en", "Pen", "fr", "Stylo"), Active: true, Cost: 3, Featured: true, Link: "l",
		Secret: "hash", Internal: "i", Images: []string{"a b.png", "", "c.png"}, At: time.Date(2031, 3, 9, 1, 2, 3, 456789000, time.UTC),
		Main:     &variant{"m", i18n.NewText("en", "Main"), 1},
		Variants: []variant{{"a", i18n.NewText("en", "Red"), 10}, {"b", i18n.NewText("en", "Blue"), 20}},
		Meta:     map[string]any{"n": 5.0},
	}
}

// changed binds onto pen, and checks that the original has not been written to.
func changed(ctx context.Context, t *testing.T, mode bind.Mode, body string) product {
	t.Helper()
	stored := pen()
	got, err := update(ctx, stored, mode, body)
	require.NoError(t, err)
	require.Equal(t, pen(), stored)
	return got
}

func TestARecordSentBackIsUnchanged(t *testing.T) {
	ctx := i18n.WithLocale(shop(t.Context()), "ar")
	shown := string(good(resource.Marshal(ctx, pen())))
	later := resource.WithConfig(ctx, resource.Config{Now: func() time.Time { return time.Unix(4e9, 0) }})
	assert.Equal(t, pen(), changed(later, t, bind.Replace, shown))
	assert.Equal(t, pen(), changed(later, t, bind.Patch, shown))

	edited := strings.NewReplacer(`"code":"m"`, `"code":"n"`, `"code":"b"`, `"code":"z"`, `c.png"]`, `c.png","d.png"]`, `"n":5`, `"n":5,"k":"v"`).Replace(shown)
	want := pen()
	want.Main.Code, want.Variants[1].Code, want.Images, want.Meta["k"] = "n", "z", []string{"a b.png", "c.png", "d.png"}, "v"
	assert.Equal(t, want, changed(ctx, t, bind.Replace, edited))
}

func TestPutResetsWhatTheCallerCouldHaveSent(t *testing.T) {
	want := product{Audit: &Audit{}, ID: 7, Name: i18n.NewText("en", "Ink"), Active: true, Cost: 3, Featured: true, Secret: "hash", Internal: "i"}
	assert.Equal(t, want, changed(shop(t.Context()), t, bind.Replace, `{"name":{"en":"Ink"}}`))
	assert.Equal(t, []string{"name required", "cost required"}, failed(update(asAdmin(t.Context()), pen(), bind.Replace, `{}`)))
}

func TestPatchChangesOnlyWhatWasSent(t *testing.T) {
	want := pen()
	want.Reason, want.Main.Code, want.Meta, want.Name = "typo", "n", nil, i18n.NewText("en", "Pen", "ar", "قلم")
	assert.Equal(t, want, changed(t.Context(), t, bind.Patch, `{"reason":"typo","main":{"code":"n"},"meta":null,"name":{"fr":null,"ar":"قلم"}}`))

	want = pen()
	want.Name = i18n.NewText("en", "Pen", "fr", "Plume")
	assert.Equal(t, want, changed(i18n.WithLocale(t.Context(), "fr"), t, bind.Patch, `{"name":"Plume"}`))

	assert.Equal(t, []string{"name required", "active not_null", "secret required", "variants.0.code required"},
		failed(update(t.Context(), pen(), bind.Patch, `{"name":null,"active":null,"secret":" ","variants":[{}]}`)))
	assert.Equal(t, []string{"main.code required"}, failed(update(t.Context(), product{ID: 1}, bind.Patch, `{"main":{}}`)))
}

func TestWhatIsHiddenFollowsItsItem(t *testing.T) {
	costs := func(body string) (costs []int) {
		for _, v := range changed(t.Context(), t, bind.Patch, `{"variants":`+body+`}`).Variants {
			costs = append(costs, v.Cost)
		}
		return costs
	}
	const red, blue = `{"code":"a","label":"Red"}`, `{"label":"Blue","code":"b"}`
	assert.Equal(t, []int{20, 10}, costs(`[`+blue+`,`+red+`]`))
	assert.Equal(t, []int{0, 20, 0}, costs(`[{"code":"x"},`+blue+`,`+blue+`]`))
	assert.Equal(t, []int{20, 0}, costs(`[`+blue+`,{"code":"x"}]`))

	type line struct {
		ID   int `bun:",pk" res:"id"`
		Qty  int `res:"qty" in:""`
		Cost int
	}
	got := good(update(t.Context(), []line{{1, 1, 10}, {2, 1, 20}}, bind.Replace, `[{"id":2,"qty":5},{"id":9,"qty":6}]`))
	assert.Equal(t, []line{{2, 5, 20}, {0, 6, 0}}, got)
}

func TestWhoMaySendWhat(t *testing.T) {
	const base = `{"name":"Pen","secret":"s",`
	created := good(update(t.Context(), product{}, bind.Create, base+`"id":"9","featured":true,"link":"l"}`))
	assert.Equal(t, product{Name: i18n.NewText("en", "Pen"), Secret: "s", Active: true, Link: "l"}, created)
	assert.Equal(t, []string{"cost unknown", "internal unknown", "link unknown"},
		failed(update(t.Context(), product{}, bind.Create, base+`"cost":1,"internal":"x","link":"l","active":false}`)))

	byAdmin := good(update(asAdmin(t.Context()), product{}, bind.Create, base+`"cost":2,"featured":true}`))
	assert.True(t, byAdmin.Featured)
	assert.Equal(t, 2, byAdmin.Cost)

	assert.Equal(t, "m", changed(t.Context(), t, bind.Patch, `{"active":false,"link":"m"}`).Link)
	assert.Equal(t, []string{"link unknown"}, failed(update(t.Context(), product{ID: 1}, bind.Patch, `{"active":true,"link":"m"}`)))
}

type card struct {
	Number string `res:"number" validate:"required,numeric"`
	PIN    string `res:"pin" in:""`
	Name   string `res:"name" in:""`
}

func (c card) Extend(_ context.Context, fields *resource.Fields) error {
	fields.Set("number", "**"+c.Number[2:])
	fields.Set("brand", "visa")
	fields.Drop("pin")
	return nil
}

func TestWhatAHookShowsCanBeSentBack(t *testing.T) {
	got := good(update(t.Context(), card{"1234", "0000", "a"}, bind.Replace, `{"number":"**34","name":"b","brand":"visa"}`))
	assert.Equal(t, card{"1234", "0000", "b"}, got)

	ctx, values := ambient.Derive(t.Context())
	values.Outgoing = ambient.Outgoing{typeOf[Audit](): {func(_ context.Context, records any, _ ambient.Position, _ func(int, string)) error {
		records.([]*Audit)[0].Reason = "withheld"
		return nil
	}}}
	assert.Equal(t, Audit{"theft"}, good(update(ctx, Audit{"theft"}, bind.Replace, `{"reason":"withheld"}`)))
}

func TestASeparateInputTypeLearnsWhatWasSent(t *testing.T) {
	type edit struct {
		Qty    int `validate:"required,min=1"`
		Note   *string
		Price  int  `in:",default=5"`
		Notify bool `in:",from=query,default=true"`
	}
	in := good(bind.ReadJSON([]byte(`{"note":null,"qty":2,"price":""}`)))
	defer in.Release()
	for range 2 {
		var got edit
		require.NoError(t, in.Bind(t.Context(), &got, bind.Patch))
		assert.Equal(t, edit{Qty: 2, Notify: true}, got)
		require.Len(t, in.Sent(), 2)
		assert.Equal(t, []string{"Qty", "Note"}, []string{in.Sent()[0].Name, in.Sent()[1].Name})
	}
	assert.Equal(t, []string{"qty min"}, failed(update(t.Context(), edit{}, bind.Patch, `{"qty":0}`)))
}

func TestAnEmptyPasswordBoxKeepsThePassword(t *testing.T) {
	type account struct {
		Password string `save:"hash" validate:"omitempty,min=8"`
	}
	for _, mode := range []bind.Mode{bind.Replace, bind.Patch} {
		assert.Equal(t, account{"hash"}, good(update(t.Context(), account{"hash"}, mode, `{"password":""}`)))
	}
}

func TestATimeInAnotherSpellingIsUnchanged(t *testing.T) {
	type visit struct {
		At   time.Time    `res:"at" validate:"required,gt"`
		Next *time.Time   `res:"next" validate:"gt"`
		Last sql.NullTime `res:"last" in:""`
	}
	past := time.Date(2020, 1, 1, 10, 0, 0, 123_456_000, time.UTC)
	stored := visit{past, &past, sql.NullTime{Time: past, Valid: true}}
	for _, same := range []string{"2020-01-01T10:00:00.123456Z", "2020-01-01T11:00:00.123+01:00"} {
		assert.Equal(t, stored, good(update(t.Context(), stored, bind.Replace, `{"at":"`+same+`","next":"`+same+`","last":"`+same+`"}`)))
	}
	assert.Len(t, failed(update(t.Context(), stored, bind.Replace, `{"at":"2020-01-01T10:00:00Z","next":"2020-01-01"}`)), 2)
}
