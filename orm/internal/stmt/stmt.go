// Package stmt composes SQL from pieces that keep their values apart from their
// text, so that a value always reaches the database as a parameter.
package stmt

import (
	"strconv"
	"strings"
)

// Dialect is one of the three databases.
type Dialect uint8

// The dialects.
const (
	SQLite Dialect = iota + 1
	Postgres
	MySQL
)

func (d Dialect) String() string { return [...]string{"", "sqlite", "postgres", "mysql"}[d] }

// Quote writes a name as an identifier.
func (d Dialect) Quote(name string) string {
	quote := `"`
	if d == MySQL {
		quote = "`"
	}
	return quote + strings.ReplaceAll(name, quote, quote+quote) + quote
}

// hole stands for a parameter in SQL.Text. No SQL holds a NUL, while a literal may hold a ?.
const hole = "\x00"

// SQL is a piece of a statement. A condition is always safe to join with AND.
type SQL struct {
	Text string
	Args []any
}

// The conditions that no row and every row meets.
var (
	False = Raw("1 = 0")
	True  = Raw("1 = 1")
)

// Raw is SQL text that the program wrote.
func Raw(text string) SQL { return SQL{Text: text} }

// Arg is one parameter.
func Arg(value any) SQL { return SQL{Text: hole, Args: []any{value}} }

// Int is a number written into the text, where the planner should see it.
func Int(n int) SQL { return Raw(strconv.Itoa(n)) }

// F puts one part in the place of each ? of format.
func F(format string, parts ...SQL) SQL {
	var text strings.Builder
	args := room(&text, len(format), parts)
	for _, part := range parts {
		before, after, _ := strings.Cut(format, "?")
		text.WriteString(before)
		text.WriteString(part.Text)
		format, args = after, append(args, part.Args...)
	}
	text.WriteString(format)
	return SQL{text.String(), args}
}

// Join puts separator between the parts.
func Join(separator string, parts []SQL) SQL {
	if len(parts) == 1 {
		return parts[0]
	}
	var text strings.Builder
	args := room(&text, len(separator)*len(parts), parts)
	for i, part := range parts {
		if i > 0 {
			text.WriteString(separator)
		}
		text.WriteString(part.Text)
		args = append(args, part.Args...)
	}
	return SQL{text.String(), args}
}

func room(text *strings.Builder, size int, parts []SQL) []any {
	count := 0
	for _, part := range parts {
		size, count = size+len(part.Text), count+len(part.Args)
	}
	text.Grow(size)
	return make([]any, 0, count)
}

// And is met when all conditions are.
func And(conditions ...SQL) SQL {
	if len(conditions) == 0 {
		return True
	}
	return Join(" AND ", conditions)
}

// Or is met when any condition is.
func Or(conditions ...SQL) SQL {
	switch len(conditions) {
	case 0:
		return False
	case 1:
		return conditions[0]
	}
	return F("(?)", Join(" OR ", conditions))
}

// Where is the WHERE clause with a space before it, or nothing.
func Where(conditions []SQL) SQL {
	if len(conditions) == 0 {
		return SQL{}
	}
	return F(" WHERE ?", And(conditions...))
}

// Render returns the text with the dialect's placeholders.
func (s SQL) Render(d Dialect) string {
	if d != Postgres {
		return strings.ReplaceAll(s.Text, hole, "?")
	}
	text, rest := make([]byte, 0, len(s.Text)+4*len(s.Args)), s.Text
	for i := range s.Args {
		var before string
		before, rest, _ = strings.Cut(rest, hole)
		text = strconv.AppendInt(append(append(text, before...), '$'), int64(i+1), 10)
	}
	return string(append(text, rest...))
}

// ForBun returns the text with bun's placeholders.
func (s SQL) ForBun() string {
	return strings.NewReplacer("?", `\?`, hole, "?").Replace(s.Text)
}
