package query

import (
	"slices"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Stretch is a part of an order that an index can be read along.
//
// No index of MySQL's or SQLite's, and only a second one of PostgreSQL's, keeps
// NULLs last in both directions. So an order that starts with a nullable column
// is two stretches, the rows with a value and the rows without, and a page
// takes a second query only where it crosses from one to the other.
type Stretch struct {
	// Within tells the stretch's rows from the others, when there are others.
	Within []stmt.SQL

	order Order
	// after is the position to start behind, or nil for the start.
	after []any
	// constant says that the first term is NULL throughout.
	constant bool
}

// Stretches returns the rest of the order behind a position, which is nil for all of it.
func (o Order) Stretches(after []any) []Stretch {
	lead := o[0]
	if !lead.Nullable || lead.computed {
		return []Stretch{{order: o, after: after}}
	}
	plain := slices.Clone(o)
	plain[0].Nullable = false
	both := []Stretch{
		{Within: []stmt.SQL{stmt.F("? IS NOT NULL", lead.Expr)}, order: plain},
		{Within: []stmt.SQL{stmt.F("? IS NULL", lead.Expr)}, order: plain, constant: true},
	}
	if lead.nullsFirst {
		slices.Reverse(both)
	}
	if after != nil {
		if both[0].constant != (after[0] == nil) {
			both = both[1:]
		}
		both[0].after = after
	}
	return both
}

// Select returns the statement for the stretch's rows, without a limit. With a
// position, selected must end with the order's [Order.Exprs] and have width columns in all.
func (s Stretch) Select(d stmt.Dialect, selected, from stmt.SQL, conditions []stmt.SQL, width int) stmt.SQL {
	order, by, after := s.order, s.order, s.after
	if s.constant {
		if order = order[1:]; after != nil {
			after = after[1:]
		}
		// PostgreSQL needs the whole of an index's columns to see its order. The others need only the rest.
		if d != stmt.Postgres {
			by = order
		}
	}
	rows := func(more ...stmt.SQL) stmt.SQL {
		return stmt.F("SELECT ? FROM ??", selected, from, stmt.Where(slices.Concat(conditions, more)))
	}
	if after == nil {
		return stmt.F("? ORDER BY ?", rows(s.Within...), by.By(d))
	}
	if s.constant {
		conditions = slices.Concat(conditions, s.Within)
	}

	branches := order.branches(d, after)
	indexed := len(order) > 1 && !slices.ContainsFunc(order, func(t Term) bool { return t.Nullable || t.computed })
	oneWay := !slices.ContainsFunc(order, func(t Term) bool { return t.Desc != order[0].Desc })
	// Each database seeks with a different spelling of the same condition.
	switch {
	case d == stmt.SQLite && indexed && oneWay:
		parts, places := make([]stmt.SQL, len(branches)), slices.Clone(order)
		for i, branch := range branches {
			parts[i], places[i].Expr = rows(branch), stmt.Int(width-len(order)+i+1)
		}
		return stmt.F("? ORDER BY ?", stmt.Join(" UNION ALL ", parts), places.By(d))
	case d == stmt.Postgres && indexed && oneWay:
		values := make([]stmt.SQL, len(order))
		for i, t := range order {
			values[i] = column.Bind(d, t.Kind, after[i])
		}
		return stmt.F("? ORDER BY ?", rows(stmt.F("(?) ? (?)", order.Exprs(), order[0].beyond(""), stmt.Join(", ", values))), by.By(d))
	case d != stmt.MySQL && len(order) > 1 && !order[0].Nullable:
		bound := stmt.F("? ? ?", order[0].Expr, order[0].beyond("="), column.Bind(d, order[0].Kind, after[0]))
		return stmt.F("? ORDER BY ?", rows(bound, stmt.Or(branches...)), by.By(d))
	}
	return stmt.F("? ORDER BY ?", rows(stmt.Or(branches...)), by.By(d))
}

func (t Term) beyond(orEqual string) stmt.SQL {
	if t.Desc {
		return stmt.Raw("<" + orEqual)
	}
	return stmt.Raw(">" + orEqual)
}

// branches are the ways to come after a position: the same in the first terms, and beyond it in the next.
func (o Order) branches(d stmt.Dialect, after []any) (branches []stmt.SQL) {
	var same []stmt.SQL
	for i, t := range o {
		equal, beyond := stmt.F("? IS NULL", t.Expr), stmt.F("? IS NOT NULL", t.Expr)
		if after[i] != nil {
			value := column.Bind(d, t.Kind, after[i])
			isNull := equal
			equal, beyond = stmt.F("? = ?", t.Expr, value), stmt.F("? ? ?", t.Expr, t.beyond(""), value)
			if t.Nullable && !t.nullsFirst {
				beyond = stmt.Or(beyond, isNull)
			}
		}
		if after[i] != nil || t.nullsFirst {
			branches = append(branches, stmt.And(append(slices.Clip(same), beyond)...))
		}
		same = append(same, equal)
	}
	return branches
}
