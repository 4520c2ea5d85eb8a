package sqlite

import (
	"cmp"
	"database/sql/driver"
	"math"
	"strconv"
	"strings"

	"modernc.org/sqlite"
)

// newDriver returns a driver of our own, so that what is registered here reaches no other user of SQLite.
func newDriver() *sqlite.Driver {
	d := &sqlite.Driver{}
	// The sqlite3 shell has a collation of this name and order, so it can work on the file too.
	d.MustRegisterCollationUtf8("decimal", compareDecimals)
	d.MustRegisterDeterministicScalarFunction("cosine_distance", 2, cosineDistance)
	return d
}

func compareDecimals(a, b string) int {
	signA, wholeA, fractionA := splitDecimal(a)
	signB, wholeB, fractionB := splitDecimal(b)
	size := cmp.Or(cmp.Compare(len(wholeA), len(wholeB)), cmp.Compare(wholeA, wholeB), cmp.Compare(fractionA, fractionB))
	return cmp.Or(cmp.Compare(signA, signB), signA*size)
}

func splitDecimal(text string) (sign int, whole, fraction string) {
	digits, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ = strings.Cut(digits, ".")
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	switch {
	case whole == "" && fraction == "":
		return 0, "", ""
	case negative:
		return -1, whole, fraction
	}
	return 1, whole, fraction
}

// cosineDistance takes two JSON lists of numbers. It is NULL unless they have one length and a direction.
func cosineDistance(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
	left, _ := args[0].(string)
	right, _ := args[1].(string)
	left, right = strings.Trim(left, "[] "), strings.Trim(right, "[] ")
	var dot, leftSquares, rightSquares float64
	for left != "" || right != "" {
		a, okA := nextNumber(&left)
		b, okB := nextNumber(&right)
		if !okA || !okB {
			return nil, nil
		}
		dot, leftSquares, rightSquares = dot+a*b, leftSquares+a*a, rightSquares+b*b
	}
	if leftSquares == 0 || rightSquares == 0 {
		return nil, nil
	}
	return 1 - dot/(math.Sqrt(leftSquares)*math.Sqrt(rightSquares)), nil
}

func nextNumber(list *string) (float64, bool) {
	var item string
	item, *list, _ = strings.Cut(*list, ",")
	number, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
	return number, err == nil
}
