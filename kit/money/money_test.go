package money_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/kit/money"
	wtest "github.com/warlock/warlock/testing"
)

func Example() {
	price, _ := money.Parse("9.99", "USD")
	total, _ := price.Times(2)
	shown, _ := json.Marshal(total)
	fmt.Println(total.Minor, string(shown))
	// Output: 1998 {"amount":"19.98","currency":"USD"}
}

func TestAmountsAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	amounts := []int64{0, 5, -5, 100, math.MaxInt64, math.MinInt64}
	for range 500 {
		amounts = append(amounts, int64(random.Uint64())>>random.IntN(64))
	}
	for currency, places := range map[string]int32{"JPY": 0, "USD": 2, "KWD": 3, "CLF": 4} {
		for _, minor := range amounts {
			m := money.Money{Minor: minor, Currency: currency}
			require.Equal(t, decimal.New(minor, -places).StringFixed(places), m.Amount())
			back, err := money.Parse(m.Amount(), currency)
			require.NoError(t, err)
			require.Equal(t, m, back)
		}
	}
}

func TestParseNeverRounds(t *testing.T) {
	for sent, want := range map[[2]string]string{{" 5 ", "usd"}: "5.00 USD", {"+1.5", "KWD"}: "1.500 KWD", {"100.00", "JPY"}: "100 JPY", {"-0.1", "EUR"}: "-0.10 EUR"} {
		m, err := money.Parse(sent[0], sent[1])
		require.NoError(t, err)
		assert.Equal(t, want, m.String())
	}
	for sent, cause := range map[[2]string]string{
		{"1.999", "USD"}: "2 decimal places", {"0.5", "JPY"}: "0 decimal places", {"1,000", "USD"}: "not a decimal", {"1e3", "USD"}: "not a decimal",
		{"", "USD"}: "not a decimal", {"1", "$"}: "not a currency", {"92233720368547758.08", "USD"}: "too large",
	} {
		_, err := money.Parse(sent[0], sent[1])
		assert.ErrorContains(t, err, cause, sent)
	}
}

func TestArithmeticRefusesWhatWouldBeWrong(t *testing.T) {
	cent, most := money.Money{Minor: 1, Currency: "USD"}, money.Money{Minor: math.MaxInt64, Currency: "USD"}
	sum, err := money.Money{}.Plus(cent)
	require.NoError(t, err)
	sum, err = sum.Plus(cent)
	require.NoError(t, err)
	assert.Equal(t, "0.02 USD", sum.String())

	_, err = cent.Plus(money.Money{Minor: 1, Currency: "EUR"})
	assert.ErrorContains(t, err, "EUR cannot be added to USD")
	_, err = most.Plus(cent)
	assert.ErrorIs(t, err, money.ErrOverflow)
	_, err = most.Times(-2)
	assert.ErrorIs(t, err, money.ErrOverflow)
	_, err = json.Marshal(money.Money{Minor: 1})
	assert.ErrorContains(t, err, "no currency")
}

type Invoice struct {
	ID    int64       `bun:",pk,autoincrement" res:"id"`
	Total money.Money `bun:"embed:total_" res:"total" validate:"required"`
	Tip   money.Money `bun:"embed:tip_" res:"tip" in:""`
}

func TestItIsStoredAsAnInteger(t *testing.T) {
	srv := wtest.New(t, warlock.CRUD[Invoice]("/invoices"))
	const total = `"total":{"amount":"9007199254740.993","currency":"KWD"}`
	srv.Run(t, []wtest.Case{
		{Name: "takes a number", Request: "POST /invoices", Body: `{"total":{"amount":19.98,"currency":"usd"}}`,
			Want: `{"invoice":{"total":{"amount":"19.98","currency":"USD"}}}`, Absent: []string{"invoice.tip"}},
		{Name: "changes", Request: "PATCH /invoices/1", Body: `{` + total + `}`},
		{Name: "in plain JSON", Request: "GET /invoices/1", Want: `{"invoice":{` + total + `}}`},
		{Name: "in a resource object", Request: "GET /invoices/1", Header: map[string]string{"Accept": jsonapi.MediaType}, Want: `{"data":{"attributes":{` + total + `}}}`},
		{Name: "refuses", Request: "POST /invoices", Body: `{"total":{"amount":"1.5","currency":"JPY"},"tip":{"amount":"1"}}`, Errors: []string{"total", "tip"}},
		{Name: "requires", Request: "POST /invoices", Body: `{}`, Errors: []string{"total"}},
	})
	var stored string
	require.NoError(t, srv.App.DB().Bun(t.Context()).NewRaw("SELECT typeof(total_minor) || ' ' || total_minor || ' ' || total_currency FROM invoices").Scan(t.Context(), &stored))
	assert.Equal(t, "integer 9007199254740993 KWD", stored)
}
