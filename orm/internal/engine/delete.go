package engine

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Delete removes the rows with the ids, all or none, and counts them. An id may repeat.
func (v View) Delete(ctx context.Context, ids []any) (int, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return 0, err
	}
	conditions, err := c.conditions(nil)
	if err != nil || len(ids) == 0 {
		return 0, err
	}
	seen := map[any]bool{}
	var keys [][]any
	for _, id := range ids {
		key, err := c.key(c.model, id)
		if err != nil {
			return 0, err
		}
		if !seen[identity(key)] {
			seen[identity(key)], keys = true, append(keys, key)
		}
	}
	return c.remove(append(conditions, c.AnyKey(c.model, keys)), c.model.Deleted != nil, len(keys))
}

// DeleteMany removes the matching rows. With purge it removes them for good, those deleted before too.
func (v View) DeleteMany(ctx context.Context, where map[string]any, purge bool) (int, error) {
	if purge && v.Rows == query.Live {
		v.Rows = query.WithDeleted
	}
	c, conditions, err := v.beginMany(ctx, where)
	if err != nil {
		return 0, err
	}
	return c.remove(conditions, c.model.Deleted != nil && !purge, 0)
}

// remove deletes the matching rows. If expected is not 0, there must be that many.
func (c *call) remove(conditions []stmt.SQL, soft bool, expected int) (removed int, err error) {
	tables, parents := c.model.Cascades, c.model.Parents()
	if soft {
		tables, parents = tables[:1], nil
		if c.Rows != query.Live {
			// A row that is deleted already keeps its time.
			conditions = append(slices.Clip(conditions), stmt.F("? IS NULL", c.model.Deleted.Ref))
		}
	}
	oneStatement := !c.hooks.has(BeforeDelete, AfterDelete) && (expected == 1 || (expected == 0 && len(parents) == 0))
	err = c.write(oneStatement, tables, func() (err error) {
		var doomed []doomedRow
		if oneStatement {
			removed, err = c.erase(conditions, soft)
		} else {
			// The rows are chosen once: deleting some may change which others match.
			doomed, err = c.lockDoomed(conditions, parents)
			removed = len(doomed)
		}
		if err == nil && expected > 0 && removed != expected {
			err = fault.NotFound
		}
		if err != nil {
			return err
		}
		for _, generation := range childrenFirst(doomed) {
			for keys := range slices.Chunk(generation, rowsAtOnce) {
				if err := c.eraseWithHooks(keys, soft); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
}

// doomedRow is the key of a row to delete, and those of the rows of its own table that it refers to.
type doomedRow struct{ key, parents []any }

func (c *call) lockDoomed(conditions []stmt.SQL, parents []*model.Column) ([]doomedRow, error) {
	keys := c.model.Keys
	columns := slices.Concat(keys, parents)
	result, err := c.DB.query(c.Ctx, c.locked(stmt.F("SELECT ? FROM ?? ORDER BY ?", model.Refs(columns), c.model.From, stmt.Where(conditions), model.Refs(keys))), 1)
	if err != nil {
		return nil, err
	}
	doomed := make([]doomedRow, result.len())
	for at := range doomed {
		row := result.at(at)
		if err := normalize(columns, row); err != nil {
			return nil, err
		}
		doomed[at] = doomedRow{row[:len(keys)], row[len(keys):]}
	}
	return doomed, nil
}

// childrenFirst groups keys so that no row goes before one that refers to it. MySQL
// checks a foreign key row by row, and a cascade would take a row past its hooks.
func childrenFirst(doomed []doomedRow) (generations [][][]any) {
	children := map[any]int{}
	count := func(row doomedRow, change int) {
		for _, parent := range row.parents {
			children[identity([]any{parent})] += change
		}
	}
	for _, row := range doomed {
		count(row, 1)
	}
	for len(doomed) > 0 {
		var free, waiting []doomedRow
		for _, row := range doomed {
			if children[identity(row.key)] == 0 {
				free = append(free, row)
			} else {
				waiting = append(waiting, row)
			}
		}
		if len(free) == 0 {
			// A cycle is left to the database.
			free, waiting = waiting, nil
		}
		keys := make([][]any, len(free))
		for i, row := range free {
			keys[i] = row.key
			count(row, -1)
		}
		generations, doomed = append(generations, keys), waiting
	}
	return generations
}

func (c *call) eraseWithHooks(keys [][]any, soft bool) error {
	byKeys := []stmt.SQL{c.AnyKey(c.model, keys)}
	if !c.hooks.has(BeforeDelete, AfterDelete) {
		_, err := c.erase(byKeys, soft)
		return err
	}
	_, err := c.eachLocked(byKeys, nil, func(row []any) error {
		record := reflect.New(c.Type)
		if err := c.DB.decode(c.model, c.model.Columns, record.Elem(), row); err != nil {
			return err
		}
		byKey := []stmt.SQL{c.Key(c.model, c.keyOf(record.Elem()))}
		if err := c.hooks.fire(c.Ctx, record.Interface(), nil, BeforeDelete); err != nil {
			return err
		}
		if _, err := c.erase(byKey, soft); err != nil {
			return err
		}
		return c.hooks.fire(c.Ctx, record.Interface(), nil, AfterDelete)
	})
	return err
}

func (c *call) erase(conditions []stmt.SQL, soft bool) (int, error) {
	if soft {
		return c.updateAtOnce([]setting{{Column: c.model.Deleted, value: c.now()}}, conditions)
	}
	s := stmt.F("DELETE FROM ??", c.model.From, stmt.Where(conditions))
	if c.Dialect == stmt.MySQL {
		// MariaDB takes an alias only in this form.
		s = stmt.F("DELETE ? FROM ??", c.model.Alias, c.model.From, stmt.Where(conditions))
	}
	removed, err := c.affect(s)
	if errors.Is(err, fault.MissingReference) {
		err = fault.InUse.WithCause(errors.Unwrap(err))
	}
	return removed, err
}
