package engine

import (
	"context"
	"errors"
	"reflect"

	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Delete removes the rows with the ids, all or none, and counts them. An id may repeat.
func (v View) Delete(ctx context.Context, ids []any) (deleted int, err error) {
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
	conditions = append(conditions, c.AnyKey(c.model, keys))
	soft := c.model.Deleted != nil
	if len(keys) == 1 {
		if deleted, err = c.remove(conditions, soft); err == nil && deleted == 0 {
			err = fault.NotFound
		}
		return deleted, err
	}
	err = c.write(false, nil, func() error {
		// Counted first: a row that goes by cascade from another of the list is not counted by the DELETE.
		found, err := c.eachLocked(c.deletable(conditions, soft), nil, func([]any) error { return nil })
		if err == nil && found != len(keys) {
			err = fault.NotFound
		}
		if err == nil {
			_, err = c.remove(conditions, soft)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return len(keys), nil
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
	return c.remove(conditions, c.model.Deleted != nil && !purge)
}

// deletable keeps a row that is deleted already from getting a new time.
func (c *call) deletable(conditions []stmt.SQL, soft bool) []stmt.SQL {
	if soft && c.Rows != query.Live {
		return append(conditions[:len(conditions):len(conditions)], stmt.F("? IS NULL", c.model.Deleted.Ref))
	}
	return conditions
}

func (c *call) remove(conditions []stmt.SQL, soft bool) (removed int, err error) {
	conditions = c.deletable(conditions, soft)
	tables, hooked := c.model.Cascades, c.hooks.has(BeforeDelete, AfterDelete)
	if soft {
		tables = tables[:1]
	}
	err = c.write(!hooked, tables, func() (err error) {
		if !hooked {
			removed, err = c.erase(conditions, soft)
			return err
		}
		removed, err = c.eachLocked(conditions, nil, func(row []any) error {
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
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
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
