package query

import (
	"fmt"
	"slices"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Term is one step of an order.
type Term struct {
	Name           string
	Expr           stmt.SQL
	Kind           column.Kind
	Desc, Nullable bool

	// computed marks an expression, which no index holds.
	computed   bool
	nullsFirst bool
}

// Order is a total order: it ends with the primary key, and NULLs come last.
type Order []Term

// ClientSort reads the wire names that a client sorts by.
func (b *Builder) ClientSort(m *model.Model, text string) (order []model.Sort, err error) {
	for name, desc := range model.SortTerms(text) {
		at := slices.IndexFunc(m.Sorts, func(c *model.Column) bool { return c.Field.Tags.Name == name && c.Field.VisibleTo(b.Ctx) })
		if at >= 0 {
			order = append(order, model.Sort{Column: m.Sorts[at], Desc: desc})
			continue
		}
		var allowed []string
		for _, c := range m.Sorts {
			if c.Field.VisibleTo(b.Ctx) {
				allowed = append(allowed, c.Field.Tags.Name)
			}
		}
		return nil, fault.NotAllowed("sort", name, allowed)
	}
	return order, nil
}

// Order puts first, then the client's sort or else the program's or else the model's, then the key.
func (b *Builder) Order(m *model.Model, first []Term, client, program string) (Order, error) {
	sorts, err := m.ParseOrder(program)
	if err != nil {
		return nil, fmt.Errorf("orm: Order: %w", err)
	}
	if asked, err := b.ClientSort(m, client); err != nil {
		return nil, err
	} else if len(asked) > 0 {
		sorts = asked
	}
	if len(sorts) == 0 {
		sorts = m.Order
	}
	return b.OrderOf(m, first, sorts), nil
}

// OrderOf completes an order. The key runs the way of the column before it, so that one index serves both.
func (b *Builder) OrderOf(m *model.Model, first []Term, sorts []model.Sort) Order {
	order := append(make(Order, 0, len(first)+len(sorts)+len(m.Keys)), first...)
	keysLeft, desc := len(m.Keys), false
	add := func(c *model.Column) {
		if keysLeft == 0 || slices.ContainsFunc(order[len(first):], func(t Term) bool { return t.Name == c.Name }) {
			return
		}
		term := Term{Name: c.Name, Expr: c.Ref, Kind: c.Kind, Desc: desc, Nullable: c.Nullable}
		if c.Kind == column.Localized {
			term.Expr, term.Kind, term.Nullable, term.computed = b.localized(c), column.Text, true, true
		}
		if order = append(order, term); c.Key {
			keysLeft--
		}
	}
	for _, s := range sorts {
		desc = s.Desc
		add(s.Column)
	}
	desc = len(order) > 0 && order[len(order)-1].Desc
	for _, c := range m.Keys {
		add(c)
	}
	return order
}

// Reversed is the same order from its end.
func (o Order) Reversed() Order {
	reversed := slices.Clone(o)
	for i, t := range o {
		reversed[i].Desc, reversed[i].nullsFirst = !t.Desc, !t.nullsFirst
	}
	return reversed
}

// Exprs lists the terms for a query that needs their values.
func (o Order) Exprs() stmt.SQL {
	exprs := make([]stmt.SQL, len(o))
	for i, t := range o {
		exprs[i] = t.Expr
	}
	return stmt.Join(", ", exprs)
}

// ByNames is [Order.By] for a query around the one that selects the columns. It
// reports false unless the order is all columns, and one stretch.
func (o Order) ByNames(d stmt.Dialect) (stmt.SQL, bool) {
	named := slices.Clone(o)
	for i, t := range o {
		if t.computed || (i == 0 && t.Nullable) {
			return stmt.SQL{}, false
		}
		named[i].Expr = stmt.Raw(d.Quote(t.Name))
	}
	return named.By(d), true
}

// By is the text after ORDER BY.
func (o Order) By(d stmt.Dialect) stmt.SQL {
	terms := make([]stmt.SQL, len(o))
	for i, t := range o {
		term := t.Expr
		if t.Desc {
			term = stmt.F("? DESC", term)
		}
		switch {
		case !t.Nullable, d == stmt.MySQL && t.Desc != t.nullsFirst:
		case d == stmt.MySQL && t.nullsFirst:
			term = stmt.F("? IS NOT NULL, ?", t.Expr, term)
		case d == stmt.MySQL:
			term = stmt.F("? IS NULL, ?", t.Expr, term)
		case t.nullsFirst:
			term = stmt.F("? NULLS FIRST", term)
		default:
			term = stmt.F("? NULLS LAST", term)
		}
		terms[i] = term
	}
	return stmt.Join(", ", terms)
}
