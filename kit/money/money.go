// Package money is an exact amount of one currency. It is kept as a whole number
// of minor units, and shown in plain JSON and in resource objects alike as
//
//	{"amount":"19.98","currency":"USD"}
package money

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Money is an amount and its currency. The zero value is absent from answers.
// With the tag bun:"embed:total_" it is stored in total_minor and total_currency.
type Money struct {
	// Minor counts the currency's smallest units: cents of USD, whole JPY, fils of KWD.
	Minor int64
	// Currency is an ISO 4217 code, in capitals.
	Currency string
}

// Shown is what clients see and send.
type Shown struct {
	Amount   string `json:"amount" doc:"A decimal number, with as many places as the currency has"`
	Currency string `json:"currency" doc:"An ISO 4217 code"`
}

// ErrOverflow is an amount whose minor units do not fit an int64.
var ErrOverflow = errors.New("money: the amount is too large")

// places are those of ISO 4217. They give stored integers their meaning, so they
// come from no library that an upgrade could change.
func places(currency string) int {
	switch strings.ToUpper(currency) {
	case "BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "UYI", "VND", "VUV", "XAF", "XOF", "XPF":
		return 0
	case "BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND":
		return 3
	case "CLF", "UYW":
		return 4
	}
	return 2
}

var (
	code    = regexp.MustCompile(`^[A-Za-z]{3}$`)
	decimal = regexp.MustCompile(`^([+-]?\d+)(?:\.(\d+))?$`)
)

// Parse reads a decimal amount such as 19.98. It never rounds: more places than
// the currency has are an error, unless they are zeros.
func Parse(amount, currency string) (Money, error) {
	if currency = strings.TrimSpace(currency); !code.MatchString(currency) {
		return Money{}, fmt.Errorf("money: %q is not a currency code of three letters", currency)
	}
	parts := decimal.FindStringSubmatch(strings.TrimSpace(amount))
	if parts == nil {
		return Money{}, fmt.Errorf("money: %q is not a decimal number such as 19.98", amount)
	}
	currency = strings.ToUpper(currency)
	fraction, most := strings.TrimRight(parts[2], "0"), places(currency)
	if len(fraction) > most {
		return Money{}, fmt.Errorf("money: %s has %d decimal places, but %s needs more", currency, most, amount)
	}
	minor, err := strconv.ParseInt(parts[1]+fraction+strings.Repeat("0", most-len(fraction)), 10, 64)
	if err != nil {
		return Money{}, ErrOverflow
	}
	return Money{minor, currency}, nil
}

// Amount is the decimal text, with all of the currency's places.
func (m Money) Amount() string {
	text, n := strconv.FormatInt(m.Minor, 10), places(m.Currency)
	if n == 0 {
		return text
	}
	digits := strings.TrimPrefix(text, "-")
	sign := text[:len(text)-len(digits)]
	digits = strings.Repeat("0", max(n+1-len(digits), 0)) + digits
	return sign + digits[:len(digits)-n] + "." + digits[len(digits)-n:]
}

// String is like "19.98 USD".
func (m Money) String() string { return m.Amount() + " " + m.Currency }

// Plus adds an amount of the same currency. The zero Money goes with any, so a sum can start from it.
func (m Money) Plus(other Money) (Money, error) {
	switch {
	case m == Money{}:
		return other, nil
	case other != Money{} && other.Currency != m.Currency:
		return Money{}, fmt.Errorf("money: %s cannot be added to %s", other.Currency, m.Currency)
	}
	return m.with(new(big.Int).Add(big.NewInt(m.Minor), big.NewInt(other.Minor)))
}

// Times multiplies by a quantity.
func (m Money) Times(n int64) (Money, error) {
	return m.with(new(big.Int).Mul(big.NewInt(m.Minor), big.NewInt(n)))
}

func (m Money) with(minor *big.Int) (Money, error) {
	if !minor.IsInt64() {
		return Money{}, ErrOverflow
	}
	return Money{minor.Int64(), m.Currency}, nil
}

// Cast shows the amount in answers. One without a currency has no meaning, and is an error.
func (m Money) Cast(context.Context) (*Shown, error) {
	switch {
	case m == Money{}:
		return nil, nil
	case m.Currency == "":
		return nil, errors.New("money: the amount has no currency")
	}
	return &Shown{m.Amount(), m.Currency}, nil
}

// MarshalJSON gives encoding/json the same form.
func (m Money) MarshalJSON() ([]byte, error) {
	shown, err := m.Cast(context.Background())
	if err != nil {
		return nil, err
	}
	return json.Marshal(shown)
}

// UnmarshalJSON reads that form. The amount may be a JSON number too, whose digits are read as written.
func (m *Money) UnmarshalJSON(data []byte) error {
	var sent *struct {
		Amount   json.RawMessage `json:"amount"`
		Currency string          `json:"currency"`
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&sent); err != nil || sent == nil {
		return err
	}
	var amount string
	if json.Unmarshal(sent.Amount, &amount) != nil {
		amount = string(sent.Amount)
	}
	parsed, err := Parse(amount, sent.Currency)
	if err == nil {
		*m = parsed
	}
	return err
}
