package openapi_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/bind"
)

func TestBody(t *testing.T) {
	type signUp struct {
		Email    string              `validate:"required,email,max=80" doc:"Where we write"`
		Password string              `validate:"required,strong_password=12"`
		Again    string              `validate:"eqfield=Password"`
		Code     string              `validate:"pattern='(?i)^[a-z]+$'"`
		Plan     Status              `in:",default=draft"`
		Seats    uint8               `in:",default=2" validate:"gt=0"`
		Sizes    []int16             `in:",default='1 2'"`
		Gift     bool                `in:",default=yes"`
		Bio      bind.Optional[bool] `json:"about"`
		Price    decimal.Decimal     `validate:"lte=9.5"`
		Starts   time.Time           `validate:"required,gt"`
		Home     struct {
			City string `validate:"required"`
		}
		Skipped string `in:"-"`
	}
	d := one[signUp, whttp.None](t)
	d.is("paths|/|post|requestBody", `{"required":true,"content":{"application/json":{"schema":{"$ref":"#SignUpInput"}}}}`)
	d.is("components|schemas|SignUpInput", `{"type":"object","properties":{
		"email":    {"type":"string","format":"email","minLength":1,"maxLength":80,"description":"Where we write"},
		"password": {"type":"string","format":"password","minLength":12,"description":"It needs upper and lower case, a digit and a symbol."},
		"again":    {"type":"string","description":"Further rules: `+"`eqfield=password`"+`."},
		"code":     {"type":"string","description":"Further rules: `+"`pattern=(?i)^[a-z]+$`"+`."},
		"plan":     {"$ref":"#Status","default":"draft"},
		"seats":    {"type":"integer","minimum":0,"maximum":255,"exclusiveMinimum":0,"default":2},
		"sizes":    {"type":["array","null"],"items":{"type":"integer","minimum":-32768,"maximum":32767},"default":[1,2]},
		"gift":     {"type":"boolean","default":true},
		"about":    {"type":["boolean","null"]},
		"price":    {"type":["number","string"],"maximum":9.5},
		"starts":   {"type":"string","format":"date-time","description":"Further rules: `+"`gt`"+`."},
		"home":     {"type":"object","properties":{"city":{"type":"string","minLength":1}},"required":["city"]}
	},"required":["email","password","starts","home"]}`)
	one[[]Address, whttp.None](t).is(bodySchema, `{"type":"array","items":{"$ref":"#AddressInput"}}`)
}

func TestParameters(t *testing.T) {
	type search struct {
		Shop    int64  `in:"shop,from=param" doc:"The shop"`
		IfMatch string `in:",from=header" validate:"required"`
		Token   string `in:"Authorization,from=header"`
		Theme   string `in:",from=cookie"`
		Floor   *int8  `validate:"min=0"`
		Tags    []string
		Near    Address
		Stops   []Address
	}
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/:shop/*rest", typed[search, whttp.None]())
	r.Post("/:shop", typed[search, whttp.None]())
	r.Delete("/simple", typed[Address, whttp.None]())
	r.Delete("/nested", typed[Page[Address], whttp.None]())
	d := describe(t, r)

	d.is("paths|/{shop}/{rest}|get|parameters", `[
		{"name":"shop","in":"path","required":true,"description":"The shop","schema":{"type":"integer","format":"int64"}},
		{"name":"rest","in":"path","required":true,"description":"The rest of the path, slashes included.","schema":{"type":"string"}},
		{"name":"If-Match","in":"header","required":true,"schema":{"type":"string","minLength":1}},
		{"name":"theme","in":"cookie","schema":{"type":"string"}},
		{"name":"floor","in":"query","schema":{"type":"integer","minimum":0,"maximum":127}},
		{"name":"tags","in":"query","schema":{"type":"array","items":{"type":"string"}}},
		{"name":"near","in":"query","style":"deepObject","explode":true,"schema":{"$ref":"#AddressInput"}},
		{"name":"stops","in":"query","content":{"application/json":{"schema":{"type":"array","items":{"$ref":"#AddressInput"}}}}}]`)
	assert.Nil(t, d.at("paths|/{shop}/{rest}|get|requestBody"))
	assert.Equal(t, []string{"shop", "If-Match", "theme"}, d.keys("paths|/{shop}|post|parameters"))
	assert.ElementsMatch(t, []string{"floor", "tags", "near", "stops"}, d.keys("components|schemas|SearchInput|properties"))
	assert.Equal(t, []string{"street"}, d.keys("paths|/simple|delete|parameters"))
	assert.NotNil(t, d.at("paths|/nested|delete|requestBody"))
}

func TestFiles(t *testing.T) {
	type album struct {
		Photos []*upload.File `validate:"required,max=5,dive,image"`
		Tags   []string
	}
	d := one[album, whttp.None](t)
	d.is("paths|/|post|requestBody|content", `{"multipart/form-data":{"schema":{"$ref":"#AlbumInput"},"encoding":{"tags":{"style":"form","explode":true}}}}`)
	d.is("components|schemas|AlbumInput|properties|photos",
		`{"type":"array","items":{"type":"string","format":"binary"},"maxItems":5,"description":"Further rules: `+"`image`"+`."}`)

	type profile struct{ Avatar *upload.File }
	assert.ElementsMatch(t, []string{"application/json", "multipart/form-data"}, one[profile, whttp.None](t).keys("paths|/|post|requestBody|content"))
}

// On values in their usual spelling, the schema and the binder give one verdict.
func TestSchemasAgreeWithTheBinder(t *testing.T) {
	texts, numbers := []any{"", "a", "ab", "abc", "AB", "a1", "12", "قلم", "draft"}, []any{-200, -1, 0, 1, 2, 3, 127, 256, 2.5}
	textRules := []string{"min=2", "max=2", "len=3", "gt=1", "lt=3", "oneof=a ab", "noneof=a", "ne=ab", "eq=a|eq=abc", "alpha", "alphanum",
		"number", "numeric", "hexadecimal", "startswith=a", "endswith=b", "contains=1", "pattern='^[a-z]{2,3}$'", "len=1|number"}
	numberRules := []string{"min=1", "max=2", "gt=0", "lt=3", "gte=2", "lte=127", "eq=3", "ne=2", "oneof=1 3", "noneof=0", "max=0x10"}
	lists := []any{[]any{}, []any{"a"}, []any{"ab", "ab"}, []any{"a", "ab", "abc"}}
	kinds := []struct {
		types  []any
		values []any
		rules  []string
	}{
		{[]any{"", new(""), bind.Optional[string]{}}, texts, textRules},
		{[]any{Status("")}, texts, []string{"min=5", "oneof=draft a", "ne=draft"}},
		{[]any{int8(0), uint8(0), 0, new(0), 0.0}, numbers, numberRules},
		{[]any{[]string{}}, lists, []string{"min=1", "max=2", "len=2", "unique", "dive,min=2"}},
		{[]any{map[string]int{}}, []any{map[string]any{}, map[string]any{"a": 0}, map[string]any{"ab": 1, "cd": 2}}, []string{"max=1", "dive,gt=0", "dive,keys,len=2,endkeys"}},
		{[]any{i18n.Text{}}, []any{"a", "abc", map[string]any{"en": "ab"}, []any{map[string]any{"localeCode": "ar", "value": "قلم"}}}, []string{"min=2", "max=2"}},
	}

	verdicts := map[bool]int{}
	for seed := range uint64(300) {
		g := generator{rand.New(rand.NewPCG(seed, 2))}
		kind := pick(g, kinds...)
		of := reflect.TypeOf(pick(g, kind.types...))
		rules := pick(g, "", "required,", "omitempty,") + pick(g, kind.rules...) + "," + pick(g, kind.rules...)
		in := reflect.StructOf([]reflect.StructField{{Name: "V", Type: of, Tag: reflect.StructTag(fmt.Sprintf("validate:%q", rules))}})
		if bind.Check(nil, in) != nil {
			continue
		}
		allows := ofTypes(t, in, nil).validator(bodySchema)
		bodies := []map[string]any{{}}
		for _, value := range kind.values {
			bodies = append(bodies, map[string]any{"v": value})
		}
		if k := of.Kind(); k == reflect.Pointer || k == reflect.Slice || k == reflect.Map || k == reflect.Struct {
			bodies = append(bodies, map[string]any{"v": nil})
		}
		for _, body := range bodies {
			text, err := json.Marshal(body)
			require.NoError(t, err)
			bound, allowed := bind.JSON(t.Context(), text, reflect.New(in).Interface()), allows(text)
			require.Equal(t, bound == nil, allowed == nil, "seed %d: %s with %s\nbinder: %v\nschema: %v", seed, in, text, bound, allowed)
			verdicts[bound == nil]++
		}
	}
	assert.Greater(t, min(verdicts[true], verdicts[false]), 300)
}
