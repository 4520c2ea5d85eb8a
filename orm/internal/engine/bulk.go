package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// rowsAtOnce is how many rows a bulk write with hooks holds in memory.
const rowsAtOnce = 500

var errNoCondition = errors.New("orm: a write of many rows needs a condition: pass orm.Everything() to mean all of them")

func (v View) beginMany(ctx context.Context, where map[string]any) (*call, []stmt.SQL, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return nil, nil, err
	}
	if len(where) == 0 {
		return nil, nil, errNoCondition
	}
	conditions, err := c.conditions(where)
	return c, conditions, err
}

// eachLocked visits the matching rows in key order. Each has the model's columns and then the extra ones.
func (c *call) eachLocked(conditions, extra []stmt.SQL, visit func(row []any) error) (visited int, err error) {
	m, order := c.model, c.OrderOf(c.model, nil, nil)
	selected := stmt.Join(", ", slices.Concat([]stmt.SQL{m.Select}, extra, []stmt.SQL{order.Exprs()}))
	width := len(m.Columns) + len(extra) + len(order)
	var after []any
	for {
		s := order.Stretches(after)[0].Select(c.Dialect, selected, m.From, conditions, width)
		result, err := c.DB.query(c.Ctx, c.locked(stmt.F("? LIMIT ?", s, stmt.Int(rowsAtOnce))), rowsAtOnce)
		for i := 0; i < result.len() && err == nil; i++ {
			err = visit(result.at(i))
		}
		if visited += result.len(); err != nil || result.len() < rowsAtOnce {
			return visited, err
		}
		if after, err = order.Position(result.at(rowsAtOnce - 1)[width-len(order):]); err != nil {
			return visited, err
		}
	}
}

// setting is one column of an UpdateMany: a value, or SQL that computes one.
type setting struct {
	*model.Column
	value any
	expr  stmt.SQL
}

func (c *call) settings(set map[string]any) (all []setting, err error) {
	if len(set) == 0 {
		return nil, errors.New("orm: UpdateMany has nothing to set")
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		col, err := c.model.Column(name)
		if err != nil {
			return nil, fmt.Errorf("orm: Set: %w", err)
		}
		s := setting{Column: col, value: set[name]}
		expr, isExpr := s.value.(schema.QueryWithArgs)
		switch {
		case col.Scope != "" && !ambient.From(c.Ctx).Unscoped:
			return nil, fmt.Errorf("orm: Set: %s.%s belongs to the scope %s: only an orm.Unscoped context may move rows", c.model.Table, name, col.Scope)
		case col.Key || col.SkipUpdate || col.Save.HMAC != "" || col.Save.From != "" || (col.Save.Slug != "" && col.Field.Input == "") || (isExpr && col.Secret()):
			return nil, fmt.Errorf("orm: Set: %s.%s is a key or is computed, and cannot be set like this", c.model.Table, name)
		case isExpr:
			text, err := expr.AppendQuery(c.Bun.QueryGen(), nil)
			if err != nil {
				return nil, err
			}
			s.expr = stmt.Raw("(" + string(text) + ")")
		}
		all = append(all, s)
	}
	return all, nil
}

// needsRecords reports whether an update of these columns involves more than SQL.
func (c *call) needsRecords(settings []setting) bool {
	isSet := func(col *model.Column) bool {
		return slices.ContainsFunc(settings, func(s setting) bool { return s.Column == col })
	}
	// In MySQL an expression would see the columns that were assigned before it.
	exprs := len(slices.DeleteFunc(slices.Clone(settings), func(s setting) bool { return s.expr.Text == "" }))
	return c.hooks.onSave(BeforeUpdate, AfterUpdate) || (exprs > 1 && c.Dialect == stmt.MySQL) ||
		slices.ContainsFunc(c.model.Columns, func(col *model.Column) bool {
			return col.Save.From != "" || ((col.Secret() || col.Source != nil) && isSet(col)) || (col.Source != nil && isSet(c.model.ColumnOf(col.Source)))
		})
}

// UpdateMany sets columns of the matching rows, and counts the rows that matched.
func (v View) UpdateMany(ctx context.Context, where, set map[string]any) (matched int, err error) {
	c, conditions, err := v.beginMany(ctx, where)
	if err != nil {
		return 0, err
	}
	settings, err := c.settings(set)
	if err != nil {
		return 0, err
	}
	work, oneStatement := c.updateAtOnce, !c.needsRecords(settings)
	if !oneStatement {
		work = c.updateEach
	}
	err = c.write(oneStatement, c.Tables[:1], func() (err error) {
		matched, err = work(settings, conditions)
		return err
	})
	if err != nil {
		return 0, err
	}
	return matched, nil
}

func (c *call) updateAtOnce(settings []setting, conditions []stmt.SQL) (int, error) {
	var set []stmt.SQL
	for _, s := range settings {
		if s.expr.Text != "" {
			set = slices.Insert(set, 0, stmt.F("? = ?", s.Quoted, s.expr))
			continue
		}
		stored, err := s.Coerce(s.value, c.Zone())
		if err == nil && stored == nil && !s.Nullable {
			err = scalar.Invalid
		}
		if err == nil {
			stored, err = c.seal(s.Column, stored)
		}
		if err != nil {
			return 0, fault.Value(s.Label, err)
		}
		set = append(set, c.assignment(s.Column, stored))
	}
	now := c.now()
	for _, col := range c.model.Columns {
		if col.Save.Updated && !slices.ContainsFunc(settings, func(s setting) bool { return s.Column == col }) {
			set = append(set, c.assignment(col, now))
		}
	}
	return c.update(set, conditions)
}

func (c *call) updateEach(settings []setting, conditions []stmt.SQL) (int, error) {
	var exprs []stmt.SQL
	for _, s := range settings {
		if s.expr.Text != "" {
			exprs = append(exprs, s.expr)
		}
	}
	return c.eachLocked(conditions, exprs, func(row []any) error {
		_, err := c.save(row, func(record reflect.Value) (err error) {
			computed := row[len(c.model.Columns):]
			for _, s := range settings {
				if s.expr.Text == "" {
					err = s.Assign(s.Settable(record), s.value, c.Zone())
				} else {
					err, computed = s.Decode(s.Settable(record), computed[0]), computed[1:]
				}
				if err != nil {
					return fault.Value(s.Label, err)
				}
			}
			return nil
		})
		return err
	})
}
