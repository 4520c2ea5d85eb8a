package bind_test

import (
	"database/sql"
	"encoding/json"
	"math/big"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
)

func TestCoercionFollowsTheType(t *testing.T) {
	type input struct {
		N    int64
		F    float32
		B    bool
		S    string
		Wait time.Duration
	}
	for body, want := range map[string]input{
		`{"n":"5","f":" 1.5 ","b":"ON","s":1.50,"wait":"1h"}`: {5, 1.5, true, "1.50", time.Hour},
		`{"n":5.0,"f":2,"b":1,"wait":1000}`:                   {N: 5, F: 2, B: true, Wait: time.Microsecond},
		`{"n":9007199254740993,"b":" No "}`:                   {N: 9007199254740993},
	} {
		assert.Equal(t, want, good(fromJSON[input](body)), body)
	}
	assert.Equal(t, []string{"n integer", "f number", "b boolean", "s string", "wait duration"},
		failed(fromJSON[input](`{"n":true,"f":[1],"b":2,"s":false,"wait":{}}`)))
	assert.Equal(t, []string{"object"}, failed(fromJSON[input](`[]`)))
	assert.Equal(t, []string{"required"}, failed(fromJSON[[]int](``)))
}

func TestTimes(t *testing.T) {
	type input struct {
		At    time.Time  `res:"at" in:""`
		Stamp *time.Time `res:"stamp,date=timestamp" in:""`
		Day   time.Time  `res:"day,layout=02/01/2006" in:""`
	}
	ctx := ambient.WithApp(t.Context(), &ambient.App{Zone: time.FixedZone("", 2*3600)})
	want := time.Date(2031, 3, 8, 22, 0, 0, 0, time.UTC)
	for _, at := range []string{`"2031-03-09"`, `"2031-03-09 00:00"`, `"2031-03-08T22:00:00Z"`, `{"timestamp":1930773600000}`,
		`{"iso":"2031-03-08T22:00:00.000Z","format":"x","timestamp":1930773600000,"humanTime":"soon"}`} {
		got := good(update(ctx, input{}, bind.Create, `{"at":`+at+`,"stamp":1930773600000,"day":"09/03/2031"}`))
		assert.Equal(t, input{want, &want, want}, got, at)
	}
	for at, rule := range map[string]string{
		`"05-03-2024"`: "date_ambiguous", `1930773600000`: "date", `{}`: "date", `{"timestamp":9e18}`: "range",
		`{"iso":"2031-03-08T22:00:00Z","timestamp":1}`: "date",
	} {
		assert.Equal(t, []string{"at " + rule}, failed(fromJSON[input](`{"at":`+at+`}`)), at)
	}
}

// cents has only a JSON unmarshaler, which takes only a number.
type cents struct{ n int64 }

func (c *cents) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &c.n) }

func TestTheTypesThatPeopleUse(t *testing.T) {
	type input struct {
		ID     uuid.UUID       `validate:"required,uuid4"`
		Price  decimal.Decimal `validate:"gte=0.01"`
		Big    *big.Int
		Addr   netip.Addr
		Cents  cents
		Note   sql.NullString `validate:"max=3"`
		Rank   sql.Null[int8]
		Data   []byte
		Raw    json.RawMessage
		Number json.Number
		Point  [2]float64
		Stock  map[int]uint
	}
	const id = "1b9d6bcd-bbfd-4b2d-9b5d-ab8dfbbd4bed"
	huge, _ := new(big.Int).SetString("123456789012345678901234567890", 10)
	want := input{
		uuid.MustParse(id), decimal.RequireFromString("19.90"), huge, netip.MustParseAddr("::1"), cents{7},
		sql.NullString{Valid: true}, sql.Null[int8]{V: 3, Valid: true}, []byte{0xFB, 0xFF}, json.RawMessage(`{"a": 1.0}`), "1e2",
		[2]float64{1, 2.5}, map[int]uint{20001: 2},
	}
	assert.Equal(t, want, good(fromJSON[input](`{"id":"`+id+`","price":19.90,"big":"123456789012345678901234567890","addr":"::1",
		"cents":"7","note":"","rank":3,"data":"-_8","raw":{"a": 1.0},"number":1e2,"point":[1,2.5],"stock":{"20001":2}}`)))
	assert.Equal(t, want, good(fromForm[input](`id=+`+id+`&price=19.90&big=123456789012345678901234567890&addr=::1&cents=7&note=`+
		`&rank=3&data=+/8=&raw={"a":+1.0}&number=1e2&point[]=1&point[]=2.5&stock[20001]=2`)))

	_, err := fromJSON[input](`{"id":"x","price":"0.009","big":1.5,"addr":5,"cents":"x","note":"long","rank":128,"data":"!",
		"raw":[1e999],"number":"x","point":[1],"stock":{"a":1,"1":1,"01":2}}`)
	assert.Equal(t, []string{"id invalid", "price gte", "big number", "addr invalid", "cents invalid", "note max", "rank range",
		"data base64", "raw range", "number number", "point len", "stock.a integer", "stock.01 repeated"}, failed(0, err))
	assert.NotRegexp(t, `uuid\.|UUID length|json:|int64|netip`, err.Error())
	assert.Equal(t, []string{"id required", "price range"}, failed(fromJSON[input](`{"id":"","price":"1e999999999"}`)))
}

func TestAnyLosesNothing(t *testing.T) {
	type input struct{ Meta any }
	assert.Equal(t, map[string]any{"n": json.Number("9007199254740993"), "list": []any{json.Number("1.10"), "2", true, nil}},
		good(fromJSON[input](`{"meta":{"n":9007199254740993,"list":[1.10,"2",true,null]}}`)).Meta)
	assert.Equal(t, map[string]any{"a": []any{"1", "true"}, "b": map[string]any{"0": "x", "5000": "y"}},
		good(fromForm[input]("meta[a][1]=true&meta[a][0]=1&meta[b][0]=x&meta[b][5000]=y")).Meta)
}

func TestOptionalTellsThreeThingsApart(t *testing.T) {
	type input struct {
		Absent, Null, Zero bind.Optional[int]
		Preset             bind.Optional[int] `in:",default=4" validate:"max=9"`
	}
	assert.Equal(t, input{
		Null: bind.Optional[int]{Present: true}, Zero: bind.Optional[int]{Valid: true, Present: true}, Preset: bind.Optional[int]{Value: 4, Valid: true},
	}, good(fromJSON[input](`{"null":null,"zero":0}`)))
	assert.Equal(t, []string{"preset max"}, failed(fromJSON[input](`{"preset":10}`)))
}

func TestFormKeys(t *testing.T) {
	type line struct{ Qty, Price int }
	type input struct {
		A     []int
		Lines []line
		M     map[string]map[string]int
		Gift  bool
		Mode  string `in:"hub.mode"`
		Name  string
	}
	for form, want := range map[string]input{
		"a=1":                              {A: []int{1}},
		"a=1&a=2&a[]=3":                    {A: []int{1, 2, 3}},
		"a%5B%5D=1&a[]=&a[]=2":             {A: []int{1, 2}},
		"a[7]=2&a[3]=1":                    {A: []int{1, 2}},
		"a=[1,2]":                          {A: []int{1, 2}},
		"a[]=":                             {A: []int{}},
		"a=&lines=&m=":                     {},
		"lines[0][qty]=1&lines.0.price=2":  {Lines: []line{{1, 2}}},
		`lines={"qty":1}&lines={"qty":2}`:  {Lines: []line{{Qty: 1}, {Qty: 2}}},
		"m[x.y][z]=1&m.p.q=2":              {M: map[string]map[string]int{"x.y": {"z": 1}, "p": {"q": 2}}},
		"gift=0&gift=on":                   {Gift: true},
		"gift=true&gift=false":             {Gift: true},
		"hub.mode=subscribe":               {Mode: "subscribe"},
		"name=100%&&name=100%25\r\n":       {Name: "100%"},
		"name=a;b=c":                       {Name: "a;b=c"},
		"lines[][qty]=1&lines[][price]=2&": {Lines: []line{{1, 2}}},
		"lines[][qty]=1&lines[][qty]=2":    {Lines: []line{{Qty: 1}, {Qty: 2}}},
	} {
		assert.Equal(t, want, good(fromForm[input](form)), form)
	}
	for form, want := range map[string]string{
		"name=a&name=b": "name repeated", "name=a&name[x]=b": "name string", "a[x]=1": "a array",
		"a[2]=1&a[9]=x": "a.9 integer", "name[=1": "name[ unknown", "lines[0][qyt]=1": "lines.0.qyt unknown",
	} {
		assert.Equal(t, []string{want}, failed(fromForm[input](form)), form)
	}
	assert.Equal(t, []string{"a array"}, failed(fromJSON[input](`{"a":1}`)))
	assert.Equal(t, []string{"a.1 not_null"}, failed(fromJSON[input](`{"a":[1,null]}`)))
}

func TestEachFieldReadsItsOwnSource(t *testing.T) {
	type input struct {
		ID      int      `in:",from=param"`
		Shop    string   `in:",from=param"`
		XAPIKey string   `in:"X-API-Key,from=header" validate:"required"`
		IfMatch []string `in:",from=header"`
		Session string   `in:",from=cookie"`
		Page    int      `in:",from=query"`
		Secret  string   `in:",from=body"`
		Name    string
		Sort    string
		Filter  struct{ Min int }
	}
	r := request("/?id=9&page=2&secret=q&name=q&sort=q&session=q&utm=1&filter[min]=1&filter[other]=1", "application/json", `{"name":"body","id":8,"page":7}`)
	r.SetPathValue("id", "3")
	r.SetPathValue("shop", "from the mux")
	r.Header.Set("x-api-key", "k")
	r.Header["If-Match"] = []string{"a, b", "c"}
	r.AddCookie(&http.Cookie{Name: "session", Value: "s+%C3%A9"})
	ctx, values := ambient.Derive(t.Context())
	values.Params = []ambient.Param{{Name: "shop", Value: "oak"}}

	var got input
	require.NoError(t, bind.Request(ctx, r, &got))
	assert.Equal(t, input{3, "oak", "k", []string{"a", "b", "c"}, "s+é", 2, "", "body", "q", struct{ Min int }{1}}, got)
	assert.Equal(t, []string{"X-API-Key required"}, failed(fromJSON[input](`{"X-API-Key":"k"}`)))
}

func TestInOptions(t *testing.T) {
	type input struct {
		Email  string         `in:",trim,lower" validate:"email"`
		Codes  []string       `in:",upper,default='eg us'" validate:"dive,len=2"`
		Limit  int            `in:",default=15,catch=100" validate:"max=100"`
		Active *bool          `in:",default=true"`
		Meta   map[string]int `in:",default='{\"a\":1}'"`
	}
	first := good(fromJSON[input](`{"email":" Mona@Example.com "}`))
	assert.Equal(t, input{"mona@example.com", []string{"EG", "US"}, 15, new(true), map[string]int{"a": 1}}, first)
	first.Codes[0], first.Meta["a"] = "changed", 2

	for _, limit := range []string{`101`, `"many"`} {
		assert.Equal(t, input{"", []string{"EG", "US"}, 100, nil, map[string]int{"a": 1}}, good(fromJSON[input](`{"limit":`+limit+`,"active":null}`)))
	}
}

func TestUnknownKeys(t *testing.T) {
	type plain struct {
		FirstName string
		Total     int    `in:"-"`
		Secret    string `json:"-"`
	}
	assert.Equal(t, plain{FirstName: "a"}, good(fromJSON[plain](`{"FirstName":"a","Total":5}`)))
	assert.Equal(t, []string{"first_name string", "zeta unknown", "secret unknown"}, failed(fromJSON[plain](`{"zeta":1,"secret":"x","first_name":[]}`)))
	assert.Equal(t, []string{"FirstName repeated"}, failed(fromJSON[plain](`{"first_name":"a","FirstName":"b"}`)))
	assert.Equal(t, plain{}, good(fromJSON[plain](`{"zeta":1,"secret":"x"}`, bind.DropUnknown())))

	_, err := fromJSON[plain](`{":count\n` + strings.Repeat("é", 500) + `":1}`)
	assert.Equal(t, []string{"The :count\uFFFD" + strings.Repeat("é", 93) + "… is not a known field"}, messages(t, err))
}

func TestAStructThatCannotBeNilIsAlwaysChecked(t *testing.T) {
	type address struct {
		Zip     string `validate:"required"`
		Country string `in:",default=EG"`
	}
	type input struct {
		Home    address
		Work    *address
		Billing address `validate:"omitempty"`
		Ship    address `validate:"required"`
	}
	assert.Equal(t, []string{"home.zip required", "ship required"}, failed(fromJSON[input](`{}`)))
	assert.Equal(t, input{Home: address{"1", "EG"}, Ship: address{"2", "EG"}}, good(fromJSON[input](`{"home":{"zip":"1"},"ship":{"zip":"2"}}`)))
}

func TestLocalizedShapes(t *testing.T) {
	type input struct {
		Name i18n.Text `in:",trim" validate:"required,max=5"`
	}
	both := input{i18n.NewText("en", "Pen", "ar", "قلم")}
	assert.Equal(t, both, good(fromJSON[input](`{"name":[{"localeCode":"en","value":"Pen"},{"localeCode":"AR","value":"قلم"}]}`)))
	assert.Equal(t, both, good(fromJSON[input](`{"name":{"en":" Pen ","ar":"قلم","fr":null}}`)))
	assert.Equal(t, both, good(fromForm[input]("name[en]=Pen&name[de]=&name[ar]="+url.QueryEscape("قلم"))))
	assert.Equal(t, input{i18n.NewText("ar", "قلم")}, good(update(i18n.WithLocale(t.Context(), "ar"), input{}, bind.Create, `{"name":"قلم"}`)))

	for name, rule := range map[string]string{
		`{"en":"Pen","de":"Kugelschreiber"}`: "max", `{"en":" "}`: "required", `[]`: "required", `""`: "required", `true`: "localized",
		`["Pen"]`: "localized", `{"en":{}}`: "localized", `{"not a locale":"x"}`: "locale", `{"en":"a","EN":"b"}`: "repeated",
	} {
		assert.Equal(t, []string{"name " + rule}, failed(fromJSON[input](`{"name":`+name+`}`)), name)
	}
}

type folder struct {
	Name    string `validate:"required"`
	Folders []folder
	Link    *folder
}

type tree map[string]tree

func TestRecursiveTypes(t *testing.T) {
	assert.Equal(t, []string{"folders.0.link.name required"}, failed(fromJSON[folder](`{"name":"a","folders":[{"name":"b","link":{}}]}`)))
	assert.Equal(t, tree{"a": {"b": nil, "c": {}}}, good(fromJSON[tree](`{"a":{"b":null,"c":[]}}`)))
}

func TestParseQueryGivesEachKeyOneSpelling(t *testing.T) {
	assert.Equal(t, url.Values{"ids": {"1", "2"}, "day": {"a", "b"}, "filter[name]": {"5%", "a;b"}, "filter[in]": {"x"}},
		good(bind.ParseQuery("ids[]=1&ids=2&day[1]=b&day[0]=a&filter.name=5%&filter[name]=a;b&filter[in][]=x")))
	for query, key := range map[string]string{"a[3]=1": "index_too_large", "a&b&c": "too_many_keys", "a.b.c=1": "too_deep"} {
		_, err := bind.ParseQuery(query, bind.Limit(bind.Limits{Index: 2, Keys: 2, Depth: 2}))
		assert.Equal(t, "input."+key, refusal(t, err).Key)
	}
}
