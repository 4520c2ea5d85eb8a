package validate_test

import (
	"context"
	"fmt"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
)

type status string

func (status) Enum() []status { return []status{"draft", "live"} }

// check sends one value to a field of type T with the given rules.
func check[T any](ctx context.Context, rules, value string) string {
	holder := reflect.StructOf([]reflect.StructField{{Name: "V", Type: reflect.TypeFor[T](), Tag: reflect.StructTag(fmt.Sprintf("validate:%q", rules))}})
	return failed(bind.JSON(ctx, []byte(`{"v":`+value+`}`), reflect.New(holder).Interface()))
}

func TestRulesOnOneValue(t *testing.T) {
	ctx := ambient.WithApp(t.Context(), &ambient.App{Clock: func() time.Time { return time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC) }})
	for _, c := range []struct {
		check                  func(context.Context, string, string) string
		rules, good, bad, want string
	}{
		{check[string], "email", `"ü@example.com"`, `"a@b"`, "v email"},
		{check[string], "contains=',|'", `"a,|b"`, `"a,b"`, "v contains"},
		{check[string], "pattern='^[a-z]{2,3}$'", `"abc"`, `"abcd"`, "v pattern"},
		{check[string], "strong_password", `"Пароль-12"`, `"Password12"`, "v strong_password"},
		{check[string], "strong_password=12", `"Password-123"`, `"Password-12"`, "v strong_password"},
		{check[string], "email|e164|eq=none", `"none"`, `"x"`, "v any_of"},
		{check[string], "min=3,alpha", `"abc"`, `"1"`, "v min"},
		{check[string], "omitempty,min=3", `""`, `"a"`, "v min"},
		{check[*string], "omitempty,min=1", `null`, `""`, "v min"},
		{check[*string], "omitzero,min=3", `""`, `"a"`, "v min"},
		{check[*bool], "required,eq=true", `true`, `false`, "v eq"},
		{check[status], "required", `"live"`, `"gone"`, "v oneof"},
		{check[[]status], "required", `[]`, `["live","gone"]`, "v.1 oneof"},
		{check[float64], "oneof=0.5 1", `0.5`, `0.6`, "v oneof"},
		{check[string], "tcp_addr", `"[::1]:80"`, `"]:80"`, "v tcp_addr"},
		{check[string], "udp6_addr", `"[::1]:53"`, `"]:"`, "v udp6_addr"},
		{check[uint16], "port", `80`, `0`, "v port"},
		{check[decimal.Decimal], "lt=0.3", `"0.29999999999999999999"`, `0.30`, "v lt"},
		{check[netip.Addr], "ipv4", `"10.0.0.1"`, `"::1"`, "v ipv4"},
		{check[time.Time], "gt", `"2040-01-02"`, `"2039-12-31"`, "v gt"},
		{check[time.Time], "max=2031-03-09", `"2031-03-09"`, `"2031-03-10"`, "v max"},
		{check[[]any], "unique", `[{"a":1},{"a":2},1,"1"]`, `[{"a":1},{"a":1}]`, "v unique"},
		{check[[][]*int], "dive,min=1,dive,required,gt=0", `[[1]]`, `[[],[null,0]]`, "v.0 min, v.1.0 required, v.1.1 gt"},
		{check[map[string]int], "dive,keys,iso4217,endkeys,gt=0", `{"USD":1}`, `{"usd":1,"EUR":0}`, "v.usd iso4217, v.EUR gt"},
		{check[any], "required", `0`, `" "`, "v required"},
	} {
		assert.Empty(t, c.check(ctx, c.rules, c.good), c.rules)
		assert.Equal(t, c.want, c.check(ctx, c.rules, c.bad), c.rules)
	}
}

func TestMistakesInRules(t *testing.T) {
	for _, c := range []struct {
		check       func(context.Context, string, string) string
		rules, want string
	}{
		{check[string], "requierd", "unknown rule requierd: did you mean required?"},
		{check[string], "shiny", "unknown rule shiny: correct it, or add it with app.Validator().Add"},
		{check[string], "max=ten", "max=ten: needs a whole number"},
		{check[int], "min=0.5", "min=0.5: needs a whole number"},
		{check[int], "oneof=1 two", "two is not a value of int"},
		{check[int], "email", "email does not apply to int"},
		{check[bool], "min=1", "min=1 does not apply to bool"},
		{check[[]string], "email", "email does not apply to []string: put dive before it"},
		{check[string], "email=true", "takes no value"},
		{check[string], "required=true", "required takes no value"},
		{check[string], "startswith", "needs a value"},
		{check[string], "postcode_iso3166_alpha2=UK", "needs a country's two capitals"},
		{check[string], "postcode_iso3166_alpha2=us", "needs a country's two capitals"},
		{check[string], "spicedb=nothing", "spicedb=nothing: "},
		{check[string], "unique", "use unique_in=table"},
		{check[[]struct{ SKU int }], "unique=Sku", "did you mean SKU?"},
		{check[time.Time], "gt=1h", "needs an ISO date"},
		{check[string], "dive,min=1", "dive needs a list or a map"},
		{check[map[string]int], "dive,keys,min=1", "keys needs an endkeys"},
		{check[[]int], "dive,keys,min=1,endkeys", "keys goes with a map"},
		{check[[]int], "dive,eqfield=W", "goes before dive"},
		{check[string], "required|email", "required cannot be an alternative"},
		{check[string], "required_with", "required_with needs a field"},
		{check[string], "required_if=W", "needs pairs"},
		{check[string], "exists_in=users", "exists_in needs a database"},
	} {
		got := c.check(t.Context(), c.rules, "null")
		assert.Contains(t, got, ".V: validate: ", c.rules)
		assert.Contains(t, got, c.want)
	}
}
