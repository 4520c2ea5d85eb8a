package engine

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// locked holds the rows of a query until the transaction ends. A transaction on SQLite holds them all.
func (c *call) locked(s stmt.SQL) stmt.SQL {
	switch c.Dialect {
	case stmt.Postgres:
		// Unlike FOR UPDATE, this lets others add rows that refer to these.
		return stmt.F("? FOR NO KEY UPDATE", s)
	case stmt.MySQL:
		return stmt.F("? FOR UPDATE", s)
	}
	return s
}

func (c *call) keyOf(record reflect.Value) []any {
	key := make([]any, len(c.model.Keys))
	for i, col := range c.model.Keys {
		key[i], _ = col.Get(record)
	}
	return key
}

// Update locks a row, lets change edit its record, and writes the columns that changed.
func (v View) Update(ctx context.Context, id any, change func(reflect.Value) error) (reflect.Value, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return reflect.Value{}, err
	}
	conditions, err := c.byID(id)
	if err != nil {
		return reflect.Value{}, err
	}
	return c.updateFirst(conditions, change)
}

// Lock reads a row, and holds it until the context's transaction ends.
func (v View) Lock(ctx context.Context, id any) (reflect.Value, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return reflect.Value{}, err
	}
	if v.DB.transaction(ctx) == nil {
		return reflect.Value{}, errors.New("orm: Lock needs a transaction to hold the lock: call it inside db.Tx, with the context that it gives")
	}
	conditions, err := c.byID(id)
	if err != nil {
		return reflect.Value{}, err
	}
	return c.lockFirst(conditions, func(row []any) (reflect.Value, error) {
		record := reflect.New(c.Type).Elem()
		return record, c.DB.decode(c.model, c.model.Columns, record, row)
	})
}

func (c *call) updateFirst(conditions []stmt.SQL, change func(reflect.Value) error) (reflect.Value, error) {
	return c.lockFirst(conditions, func(row []any) (reflect.Value, error) { return c.save(row, change) })
}

// lockFirst has use make a record of the first matching row, while that is locked.
func (c *call) lockFirst(conditions []stmt.SQL, use func(row []any) (reflect.Value, error)) (record reflect.Value, err error) {
	list, err := c.includes(nil)
	if err != nil {
		return record, err
	}
	err = c.write(false, nil, func() error {
		result, err := c.DB.query(c.Ctx, c.locked(stmt.F("SELECT ? FROM ?? ORDER BY ? LIMIT 1",
			c.model.Select, c.model.From, stmt.Where(conditions), model.Refs(c.model.Keys))), 1)
		if err != nil {
			return err
		}
		if result.len() == 0 {
			return fault.NotFound
		}
		if record, err = use(result.at(0)); err != nil {
			return err
		}
		return c.complete(c.Ctx, c.model, list, []reflect.Value{record}, nil)
	})
	return record, err
}

// save takes a locked row through change, the hooks and the transformers.
func (c *call) save(row []any, change func(reflect.Value) error) (reflect.Value, error) {
	m, record := c.model, reflect.New(c.Type).Elem()
	if err := c.DB.decode(m, m.Columns, record, row); err != nil {
		return record, err
	}
	// Stored values share nothing with the record, so a change inside a map or a slice shows.
	before := make([]any, len(m.Columns))
	for i, col := range m.Columns {
		before[i], _ = col.Get(record)
	}
	key := c.keyOf(record)
	var old any
	if c.hooks.has(BeforeUpdate, AfterUpdate) {
		second := reflect.New(c.Type)
		if err := c.DB.decode(m, m.Columns, second.Elem(), row); err != nil {
			return record, err
		}
		old = second.Interface()
	}

	steps := []func() error{
		func() error { return change(record) },
		func() error { return c.keepFixed(record, before) },
		func() error { return c.hooks.resolveData(c.Ctx, record) },
		func() error { return c.hooks.fire(c.Ctx, record.Addr().Interface(), old, BeforeSave, BeforeUpdate) },
		func() error { return c.derive(record, before) },
		func() error { return c.keepFixed(record, before) },
		func() error { return c.writeChanges(record, before, key) },
		func() error { return c.saveLinks(record) },
		func() error { return c.hooks.fire(c.Ctx, record.Addr().Interface(), old, AfterUpdate, AfterSave) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return record, err
		}
	}
	return record, nil
}

// keepFixed puts back what an update never changes. A key or a creation time
// that is now zero was only lost, by replacing the whole record.
func (c *call) keepFixed(record reflect.Value, before []any) error {
	unscoped := ambient.From(c.Ctx).Unscoped
	for _, col := range c.model.Columns {
		generated := col.Key || col.Save.Created || col.Save.Updated || col.Save.UUID || col.Save.ULID
		switch {
		case col.SkipUpdate, col.Scope != "" && !unscoped, generated && col.IsZero(record):
			if err := col.Decode(col.Settable(record), before[col.At]); err != nil {
				return err
			}
		case col.Key && changed(col, record, before):
			return fault.Value(col.Label, fault.Fixed)
		}
	}
	return nil
}

func (c *call) writeChanges(record reflect.Value, before, key []any) error {
	var set []stmt.SQL
	var untouched []*model.Column
	var unfit fault.Values
	for _, col := range c.model.Columns {
		stored, err := col.Get(record)
		if err == nil {
			err = settle(col, record, stored)
		}
		if err == nil && column.Same(stored, before[col.At]) {
			if col.Save.Updated {
				untouched = append(untouched, col)
			}
			continue
		}
		if err == nil {
			stored, err = c.seal(col, stored)
		}
		if err == nil && col.Save.Hash {
			err = col.Decode(col.Settable(record), stored)
		}
		if err := unfit.Add(col.Label, err); err != nil {
			return fmt.Errorf("orm: write %s.%s: %w", c.model.Table, col.Name, err)
		}
		set = append(set, c.assignment(col, stored))
	}
	if err := unfit.Err(); err != nil || len(set) == 0 {
		return err
	}
	now := c.now()
	for _, col := range untouched {
		if err := col.Decode(col.Settable(record), now); err != nil {
			return err
		}
		set = append(set, c.assignment(col, now))
	}
	c.DB.Changed(c.Ctx, c.model.Table)
	_, err := c.update(set, []stmt.SQL{c.Key(c.model, key)})
	return err
}

func (c *call) assignment(col *model.Column, stored any) stmt.SQL {
	return stmt.F("? = ?", col.Quoted, column.Bind(c.Dialect, col.StoredKind(), stored))
}

func (c *call) update(set, conditions []stmt.SQL) (int, error) {
	return c.affect(stmt.F("UPDATE ? SET ??", c.model.From, stmt.Join(", ", set), stmt.Where(conditions)))
}

func (c *call) affect(s stmt.SQL) (int, error) {
	result, err := c.DB.exec(c.Ctx, s)
	if err != nil {
		return 0, err
	}
	n, err := result.RowsAffected()
	return int(n), err
}

// Restore brings a deleted row back, as an update.
func (v View) Restore(ctx context.Context, id any) (reflect.Value, error) {
	v.Rows = query.OnlyDeleted
	c, err := v.begin(ctx)
	if err != nil {
		return reflect.Value{}, err
	}
	return v.Update(ctx, id, func(record reflect.Value) error {
		c.model.Deleted.Settable(record).SetZero()
		return nil
	})
}
