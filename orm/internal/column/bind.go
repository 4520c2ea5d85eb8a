package column

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"time"

	"github.com/warlock/warlock/orm/internal/stmt"
)

// Bind makes a stored value a parameter.
func Bind(d stmt.Dialect, kind Kind, stored any) stmt.SQL {
	switch {
	case stored == nil:
		return stmt.Arg(nil)
	case kind == Native:
		return stmt.Raw(stored.(string))
	case kind == Int && d == stmt.Postgres:
		// Without the cast, a number too large for the column is an error and not a mismatch.
		return stmt.F("?::bigint", stmt.Arg(stored))
	case kind == Int && d == stmt.SQLite:
		// The plus keeps the planner from looking at the number, and compiling the statement anew for another.
		return stmt.F("+?", stmt.Arg(stored))
	case kind == Decimal && d == stmt.MySQL:
		// MySQL compares a decimal with text as floats.
		return stmt.F("CAST(? AS DECIMAL(65,30))", stmt.Arg(stored))
	}
	return stmt.Arg(parameter(d, stored))
}

// parameter writes a time as bun does. In SQLite that text sorts in time order.
func parameter(d stmt.Dialect, stored any) any {
	switch t, isTime := stored.(time.Time); {
	case isTime && d == stmt.SQLite:
		return t.Format("2006-01-02 15:04:05.999999-07:00")
	case isTime && d == stmt.MySQL:
		return t.Format("2006-01-02 15:04:05.999999")
	}
	return stored
}

// longList is where SQLite gets one parameter for a list, to stay under its limit.
const longList = 200

// In is the condition that expr is one of the stored values, none of them nil.
func In(d stmt.Dialect, expr stmt.SQL, kind Kind, values []any) stmt.SQL {
	switch {
	case len(values) == 0:
		return stmt.False
	case len(values) == 1:
		return stmt.F("? = ?", expr, Bind(d, kind, values[0]))
	case d == stmt.Postgres && kind == Int:
		return stmt.F("? = ANY(?::bigint[])", expr, stmt.Arg(arrayLiteral(values)))
	case d == stmt.Postgres && kind != Native:
		return stmt.F("? = ANY(?)", expr, stmt.Arg(arrayLiteral(values)))
	case d == stmt.SQLite && len(values) > longList && kind != Bytes && kind != Native:
		parameters := make([]any, len(values))
		for i, value := range values {
			parameters[i] = parameter(d, value)
		}
		// Stored values always encode.
		list, _ := json.Marshal(parameters)
		return stmt.F("? IN (SELECT value FROM json_each(?))", expr, stmt.Arg(string(list)))
	}
	items := make([]stmt.SQL, len(values))
	for i, value := range values {
		items[i] = Bind(d, kind, value)
	}
	return stmt.F("? IN (?)", expr, stmt.Join(", ", items))
}

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// arrayLiteral is one parameter for any number of values, so that the statement stays the same.
func arrayLiteral(values []any) string {
	items := make([]string, len(values))
	for i, value := range values {
		if blob, ok := value.([]byte); ok {
			value = `\x` + hex.EncodeToString(blob)
		}
		items[i] = arrayEscapes.Replace(AsText(value))
	}
	return `{"` + strings.Join(items, `","`) + `"}`
}
