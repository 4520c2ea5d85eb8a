package model

import (
	"context"
	"fmt"
	"reflect"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Filter is one key that a client may send. A row matches when any of its terms does.
type Filter struct {
	Key   string
	Terms []Term
}

// Term is what one field does with a filter key. It has a Column, a Relation or a Method.
type Term struct {
	tags.Condition
	Field    *reflectx.Field
	Column   *Column
	Relation *Relation
	Method   *QueryMethod
	// Longitude goes with a location's Column.
	Longitude *Column
}

// QueryMethod is a method that narrows a bun query.
type QueryMethod struct {
	// Func takes a pointer to a record first.
	Func reflect.Value
	// Value is the type of its last parameter, or nil if it takes only the context and the query.
	Value reflect.Type
}

var (
	contextType = reflect.TypeFor[context.Context]()
	selectType  = reflect.TypeFor[*bun.SelectQuery]()
)

// QueryMethodOf finds and checks a method of a struct type.
func QueryMethodOf(t reflect.Type, name string, mayTakeValue bool) (*QueryMethod, error) {
	method, ok := reflect.PointerTo(t).MethodByName(name)
	if f := method.Type; ok && f.NumIn() >= 3 && f.In(1) == contextType && f.In(2) == selectType && f.NumOut() == 1 && f.Out(0) == selectType {
		switch last := f.In(f.NumIn() - 1); {
		case f.NumIn() == 3:
			return &QueryMethod{Func: method.Func}, nil
		case f.NumIn() == 4 && mayTakeValue && !f.IsVariadic() && (scalar.Readable(last) || (last.Kind() == reflect.Slice && scalar.Readable(last.Elem()))):
			return &QueryMethod{Func: method.Func, Value: last}, nil
		}
	}
	hint := ""
	if mayTakeValue {
		hint = ", and may take a last parameter that is one value or a slice of them"
	}
	return nil, fmt.Errorf("%s must be a method like func(ctx context.Context, q *bun.SelectQuery) *bun.SelectQuery%s", name, hint)
}

// Filter returns the filter with a key, or nil.
func (m *Model) Filter(key string) *Filter {
	for _, f := range m.Filters {
		if f.Key == key {
			return f
		}
	}
	return nil
}

func (c *compiler) filters(m *Model, table *schema.Table) {
	for _, f := range m.Plan.Fields {
		tag, col, relation := f.Tags.Filter, m.ColumnOf(f), m.Relation(f.Name)
		// A field that could not be compiled has been reported already.
		if tag == nil || (f.Tags.Bun.Relation && relation == nil) || len(m.Columns) != len(table.Fields) {
			continue
		}
		if tag.With && relation == nil {
			m.fail(f.Name, `filter: with needs a relation: add bun:"rel:…"`)
		}
		if tag.Sort && (col == nil || !col.sortable()) {
			m.fail(f.Name, "filter: sort needs a column of numbers, text, times or i18n.Text")
		} else if tag.Sort {
			m.Sorts = append(m.Sorts, col)
		}
		for _, condition := range tag.Conditions {
			term := Term{Condition: condition, Field: f, Column: col, Relation: relation}
			if err := m.complete(&term); err != nil {
				m.fail(f.Name, "filter: %v", err)
				continue
			}
			if m.Filter(term.Key) == nil {
				m.Filters = append(m.Filters, &Filter{Key: term.Key})
			}
			filter := m.Filter(term.Key)
			filter.Terms = append(filter.Terms, term)
		}
	}
}

func (m *Model) complete(t *Term) (err error) {
	switch {
	case t.Operator == tags.Scope:
		t.Column, t.Relation = nil, nil
		t.Method, err = QueryMethodOf(m.Type, t.Argument, true)
		return err
	case t.Relation != nil:
		byKey := IsEquality(t.Operator) && !t.Days && !t.Instants && len(t.Relation.Target.Keys) <= 1
		if !byKey && t.Operator != tags.With && t.Operator != tags.Null && t.Operator != tags.NotNull {
			return fmt.Errorf("a relation takes with, null, notNull, or =, !=, in and not in on its one key, but not %s", t.Operator)
		}
		return nil
	case t.Column == nil:
		return fmt.Errorf("%s needs a field that is stored in a column: use %s:scope=Method for anything else", t.Operator, t.Key)
	case t.Operator == tags.Location:
		if t.Longitude = m.ColumnOf(m.Plan.Field(t.Argument)); !t.Column.isDegrees() || !t.Longitude.isDegrees() {
			return fmt.Errorf("location needs this field and %s to be columns of floats or decimals", t.Argument)
		}
		return nil
	case (t.Days || t.Instants) && t.Column.Kind != column.Time:
		return fmt.Errorf("the date operators need a time, not %s", t.Field.Type)
	case !t.Column.Takes(t.Operator):
		return fmt.Errorf("%s does not work on this column of %s", t.Operator, t.Field.Type)
	}
	return nil
}

func (c *Column) isDegrees() bool {
	return c != nil && !c.Secret() && (c.Kind == column.Float || c.Kind == column.Decimal)
}

// IsEquality matches =, in and their opposites.
func IsEquality(o tags.Operator) bool {
	return o == tags.Equal || o == tags.NotEqual || o == tags.InList || o == tags.NotInList
}

// Takes reports whether an operator has a meaning for the column.
func (c *Column) Takes(o tags.Operator) bool {
	switch {
	case o == tags.Null || o == tags.NotNull:
		return true
	case IsEquality(o):
		return c.Kind.Ordered() || c.Kind == column.Localized || c.Elem == column.Text || c.Elem == column.Int
	case c.Save.HMAC != "" || o == tags.With:
		return false
	case o == tags.Like || o == tags.NotLike:
		return c.Kind == column.Text || c.Kind == column.Localized || c.Elem == column.Text
	case o == tags.SimilarTo:
		return c.Elem == column.Float
	}
	return c.Kind.Ordered()
}

// Takes returns the type of one of the term's values, and whether it takes several.
func (t *Term) Takes() (value reflect.Type, list bool) {
	c := t.Column
	if t.Relation != nil {
		c = t.Relation.Target.Keys[0]
	}
	list = t.Operator == tags.InList || t.Operator == tags.NotInList || t.Operator == tags.Between || t.Operator == tags.NotBetween
	switch {
	case t.Operator == tags.Null, t.Operator == tags.NotNull, t.Operator == tags.With, t.Method != nil && t.Method.Value == nil:
		return reflect.TypeFor[bool](), false
	case t.Method != nil && scalar.Readable(t.Method.Value):
		return t.Method.Value, false
	case t.Method != nil:
		return t.Method.Value.Elem(), true
	case t.Operator == tags.Location, t.Operator == tags.SimilarTo:
		return reflect.TypeFor[float64](), true
	case t.Operator == tags.Like, t.Operator == tags.NotLike, c.Kind == column.Localized, c.Save.HMAC != "":
		return reflect.TypeFor[string](), list
	case c.Elem != 0:
		return c.Type.Elem(), list
	}
	return c.Type, list
}
