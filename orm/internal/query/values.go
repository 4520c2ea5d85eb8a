package query

import (
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/tags"
)

// maxValues is the longest list that a filter takes.
const maxValues = 1000

// values compares a column with as many values as the operator takes.
func (b *Builder) values(c *model.Column, how tags.Condition, value any) (stmt.SQL, error) {
	isText := c.Kind == column.Text || c.Kind == column.Localized || c.Elem == column.Text
	if how.Operator != tags.InList && how.Operator != tags.NotInList && how.Operator != tags.Between && how.Operator != tags.NotBetween {
		single, err := one(value)
		if err != nil {
			return stmt.SQL{}, err
		}
		return b.compare(c, how, withCleaned(c, []any{single}))
	}
	items := split(value, !isText)
	if how.Operator == tags.InList || how.Operator == tags.NotInList {
		if items = slices.DeleteFunc(items, isBlank); len(items) > maxValues {
			return stmt.SQL{}, fault.TooMany(maxValues)
		}
		return b.compare(c, how, withCleaned(c, items))
	}
	if len(items) != 2 || (isBlank(items[0]) && isBlank(items[1])) {
		return stmt.SQL{}, fault.NeedsTwo
	}
	// A range with one end left empty is open at that end.
	negative := how.Operator == tags.NotBetween
	switch how.Operator = tags.Between; {
	case isBlank(items[0]):
		how.Operator, items = tags.LessOrEqual, items[1:]
	case isBlank(items[1]):
		how.Operator, items = tags.GreaterOrEqual, items[:1]
	}
	condition, err := b.compare(c, how, items)
	if negative {
		return not(condition), err
	}
	return condition, err
}

// withCleaned adds to the values for a digest what its source's in tag would have made
// of them. A digest has no like, by which a record could be found as it was typed.
func withCleaned(c *model.Column, values []any) []any {
	if c.Save.HMAC == "" || c.Source.Tags.In == nil {
		return values
	}
	for _, value := range values {
		if text, err := textValue(value); err == nil && c.Source.Tags.In.Clean(text) != text {
			values = append(values, c.Source.Tags.In.Clean(text))
		}
	}
	return values
}

// split reads a list, or comma-separated text. The items of a list of text may hold commas.
func split(value any, itemsToo bool) (all []any) {
	items, isList := column.Items(value)
	if !isList {
		items = []any{value}
	}
	for _, item := range items {
		v := column.Unwrap(item)
		if v.Kind() != reflect.String || (isList && !itemsToo) {
			all = append(all, item)
			continue
		}
		for part := range strings.SplitSeq(v.String(), ",") {
			all = append(all, strings.TrimSpace(part))
		}
	}
	return all
}

// one takes a single value, which a client may have repeated.
func one(value any) (any, error) {
	items, isList := column.Items(value)
	if !isList {
		return value, nil
	}
	items = slices.CompactFunc(slices.DeleteFunc(slices.Clone(items), isBlank), reflect.DeepEqual)
	if len(items) != 1 {
		return nil, fault.NeedsOne
	}
	return items[0], nil
}

func flag(value any) (bool, error) {
	single, err := one(value)
	if err != nil {
		return false, err
	}
	text, _ := textValue(single)
	return scalar.Bool(text)
}

func isBlank(value any) bool {
	v := column.Unwrap(value)
	return !v.IsValid() || (v.Kind() == reflect.String && strings.TrimSpace(v.String()) == "")
}

// isEmpty reports a value that is no filter. A list with no items is one: it matches nothing.
func isEmpty(value any) bool {
	if items, isList := column.Items(value); isList {
		return column.Unwrap(value).IsZero() || (len(items) > 0 && !slices.ContainsFunc(items, func(item any) bool { return !isBlank(item) }))
	}
	return isBlank(value)
}
