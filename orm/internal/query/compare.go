package query

import (
	"slices"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/tags"
)

// opposites match exactly the rows that their operator does not, NULLs included.
var opposites = map[tags.Operator]tags.Operator{
	tags.NotEqual: tags.Equal, tags.NotInList: tags.InList, tags.NotLike: tags.Like, tags.NotBetween: tags.Between,
}

// compare writes an operator on a column, given as many values as it takes.
func (b *Builder) compare(c *model.Column, how tags.Condition, values []any) (stmt.SQL, error) {
	if positive, ok := opposites[how.Operator]; ok {
		how.Operator = positive
		condition, err := b.compare(c, how, values)
		return not(condition), err
	}
	switch {
	case how.Operator == tags.Like:
		return b.like(c, values[0])
	case how.Days:
		return b.days(c, how.Operator, values)
	case !c.Kind.Ordered():
		return b.holdsAny(c, values)
	}
	stored := make([]any, len(values))
	for i, value := range values {
		var err error
		if stored[i], err = b.Stored(c, value); err != nil {
			return stmt.SQL{}, err
		}
	}
	if model.IsEquality(how.Operator) {
		present := slices.DeleteFunc(stored, func(v any) bool { return v == nil })
		if len(present) < len(values) {
			return stmt.Or(b.Among(c, present...), stmt.F("? IS NULL", c.Ref)), nil
		}
		return b.Among(c, present...), nil
	}
	bound := func(i int) stmt.SQL {
		if stored[i] == nil {
			stored[i] = c.Zero()
		}
		return column.Bind(b.Dialect, c.Kind, stored[i])
	}
	if how.Operator == tags.Between {
		return stmt.F("? BETWEEN ? AND ?", c.Ref, bound(0), bound(1)), nil
	}
	return stmt.F("? ? ?", c.Ref, stmt.Raw(string(how.Operator)), bound(0)), nil
}

// isNull takes the zero value for NULL in a column that cannot hold one.
func (b *Builder) isNull(c *model.Column, null bool) stmt.SQL {
	switch {
	case c.Nullable && null:
		return stmt.F("? IS NULL", c.Ref)
	case c.Nullable:
		return stmt.F("? IS NOT NULL", c.Ref)
	}
	zero := stmt.False
	if c.Kind.Ordered() {
		zero = b.Among(c, c.Zero())
	}
	if null {
		return zero
	}
	return not(zero)
}

// days compares with whole days in the application's zone.
func (b *Builder) days(c *model.Column, operator tags.Operator, values []any) (stmt.SQL, error) {
	var from, until []stmt.SQL
	for _, value := range values {
		start, end, err := b.day(value)
		if err != nil {
			return stmt.SQL{}, err
		}
		from = append(from, stmt.F("? >= ?", c.Ref, column.Bind(b.Dialect, column.Time, start)))
		until = append(until, stmt.F("? <= ?", c.Ref, column.Bind(b.Dialect, column.Time, end)))
		switch operator {
		case tags.Greater:
			return stmt.F("? > ?", c.Ref, column.Bind(b.Dialect, column.Time, end)), nil
		case tags.Less:
			return stmt.F("? < ?", c.Ref, column.Bind(b.Dialect, column.Time, start)), nil
		}
	}
	switch operator {
	case tags.GreaterOrEqual:
		return from[0], nil
	case tags.LessOrEqual:
		return until[0], nil
	case tags.Between:
		return stmt.And(from[0], until[1]), nil
	}
	each := make([]stmt.SQL, len(values))
	for i := range each {
		each[i] = stmt.And(from[i], until[i])
	}
	return balancedOr(each), nil
}

// balancedOr stays under SQLite's limit on the depth of an expression.
func balancedOr(conditions []stmt.SQL) stmt.SQL {
	if half := len(conditions) / 2; half > 16 {
		return stmt.Or(balancedOr(conditions[:half]), balancedOr(conditions[half:]))
	}
	return stmt.Or(conditions...)
}

var lastInstant = time.Date(9999, 12, 31, 23, 59, 59, 999999000, time.UTC)

// day returns the first and the last microsecond of the day that a value names.
func (b *Builder) day(value any) (first, last time.Time, err error) {
	text, ok := column.TextOf(column.Unwrap(value))
	if !ok {
		return first, last, scalar.NotTime
	}
	zone := b.Zone()
	// A bare date is read by itself, since its midnight may not exist in the zone.
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		if date, err = scalar.Time(text, zone); err != nil {
			return first, last, err
		}
		date = date.In(zone)
	}
	return within(midnight(date, 0, zone)), within(midnight(date, 1, zone).Add(-time.Microsecond)), nil
}

// midnight is the first instant of a day, where clocks skip 00:00 too.
func midnight(date time.Time, daysLater int, zone *time.Location) time.Time {
	year, month, day := date.Date()
	start := time.Date(year, month, day+daysLater, 0, 0, 0, 0, zone)
	if start.Hour() > 12 {
		_, start = start.ZoneBounds()
	}
	return start.UTC()
}

func within(t time.Time) time.Time {
	switch {
	case t.After(lastInstant):
		return lastInstant
	case t.Year() < 1:
		return time.Time{}
	}
	return t
}

// holdsAny matches a list, or a localized text, that has one of the values in it.
func (b *Builder) holdsAny(c *model.Column, values []any) (stmt.SQL, error) {
	texts := make([]any, len(values))
	for i, value := range values {
		var err error
		if c.Kind == column.Localized {
			texts[i], err = textValue(value)
		} else {
			texts[i], err = b.element(c, value)
		}
		if err != nil {
			return stmt.SQL{}, err
		}
	}
	return b.anyElement(c, func(element stmt.SQL) stmt.SQL {
		if b.Dialect == stmt.MySQL {
			element = exactText(element)
		}
		return column.In(b.Dialect, element, column.Text, texts)
	}), nil
}

func (b *Builder) element(c *model.Column, value any) (string, error) {
	codec, err := column.Of(c.Type.Elem())
	if err != nil {
		return "", err
	}
	stored, err := codec.Coerce(value, b.Zone())
	return column.AsText(stored), err
}

func textValue(value any) (string, error) {
	text, ok := column.TextOf(column.Unwrap(value))
	if !ok {
		return "", fault.NeedsOne
	}
	return text, column.CheckText(text)
}
