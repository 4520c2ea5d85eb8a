package column

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/fault"
)

// A decimal has at most these digits before and after its point, which is all that MySQL holds.
const (
	DecimalWhole    = 35
	DecimalFraction = 30
	maxExponent     = 1000
)

// Normalize turns what a driver read, or the text of [AsText], into the stored value of a kind.
func Normalize(kind Kind, src any) (any, error) {
	if src == nil {
		return nil, nil
	}
	switch kind {
	case Bool:
		return asBool(src)
	case Int:
		return asInt(src)
	case Float:
		return asFloat(src)
	case Time:
		return asTime(src)
	case Decimal:
		return asDecimal(AsText(src))
	case UUID:
		id, err := uuid.Parse(strings.TrimSpace(AsText(src)))
		if err != nil {
			return nil, scalar.Invalid
		}
		return id.String(), nil
	case Bytes:
		if _, ok := src.([]byte); !ok {
			return []byte(AsText(src)), nil
		}
	default:
		if _, ok := src.(string); !ok {
			return AsText(src), nil
		}
	}
	return src, nil
}

// Parse reads a stored value from text that a client may have changed.
func Parse(kind Kind, text string) (any, error) {
	stored, err := Normalize(kind, text)
	if err != nil {
		return nil, err
	}
	return stored, check(kind, stored)
}

// check refuses what one of the databases would refuse or change.
func check(kind Kind, stored any) error {
	switch stored := stored.(type) {
	case float64:
		if math.IsNaN(stored) || math.IsInf(stored, 0) {
			return scalar.NotNumber
		}
	case time.Time:
		if year := stored.Year(); year < 1 || year > 9999 {
			return scalar.OutOfRange
		}
	case string:
		whole, fraction, _ := strings.Cut(strings.TrimPrefix(stored, "-"), ".")
		switch {
		case kind == Decimal && (len(whole) > DecimalWhole || len(fraction) > DecimalFraction):
			return scalar.OutOfRange
		case (kind == JSON || kind == Localized) && escapesNUL(stored):
			return fault.BadText
		}
		return CheckText(stored)
	}
	return nil
}

// CheckText refuses NUL and invalid UTF-8.
func CheckText(text string) error {
	if strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text) {
		return fault.BadText
	}
	return nil
}

func escapesNUL(json string) bool {
	return strings.Contains(json, `\u0000`) && strings.Contains(strings.ReplaceAll(json, `\\`, ""), `\u0000`)
}

// Same reports whether two stored values are equal.
func Same(a, b any) bool {
	if blob, ok := a.([]byte); ok {
		other, ok := b.([]byte)
		return ok && bytes.Equal(blob, other)
	}
	return a == b
}

// AsText writes a stored value as text, and NULL as "".
func AsText(src any) string {
	switch src := src.(type) {
	case nil:
		return ""
	case string:
		return src
	case []byte:
		return string(src)
	case int64:
		return strconv.FormatInt(src, 10)
	case float64:
		return strconv.FormatFloat(src, 'f', -1, 64)
	case time.Time:
		return src.UTC().Format(time.RFC3339Nano)
	}
	return fmt.Sprint(src)
}

func asInt(src any) (int64, error) {
	if n, ok := src.(int64); ok {
		return n, nil
	}
	return scalar.Int(AsText(src))
}

func asFloat(src any) (float64, error) {
	if f, ok := src.(float64); ok {
		return f, nil
	}
	return scalar.Float(AsText(src))
}

func asBool(src any) (bool, error) {
	switch src := src.(type) {
	case bool:
		return src, nil
	case int64:
		return src != 0, nil
	}
	return scalar.Bool(AsText(src))
}

func asTime(src any) (t time.Time, err error) {
	t, ok := src.(time.Time)
	if !ok {
		t, err = scalar.Time(AsText(src), nil)
	}
	return t.UTC().Truncate(time.Microsecond), err
}

// asDecimal leaves one spelling for each number, without the zeros that MySQL adds.
func asDecimal(text string) (string, error) {
	digits, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	if whole+fraction == "" || strings.Trim(whole+fraction, "0123456789") != "" {
		return "", scalar.NotNumber
	}
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		whole = "0"
	}
	if fraction = strings.TrimRight(fraction, "0"); fraction != "" {
		whole += "." + fraction
	}
	if negative && whole != "0" {
		return "-" + whole, nil
	}
	return whole, nil
}

// Zero is the stored value of the type's zero value, or nil for a type that stores NULL then.
func (c *Codec) Zero() any {
	if c.Kind == UUID {
		return zeroUUID
	}
	stored, _ := c.encodeValue(c.fresh())
	return stored
}
