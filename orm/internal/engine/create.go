package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// write runs work so that it happens whole or not at all, and so that its
// failure leaves an enclosing transaction usable. One statement needs no help on
// MySQL, nor outside a transaction on PostgreSQL. On SQLite it waits its turn, and
// a savepoint shows when an interrupt or a full disk has ended the transaction.
func (c *call) write(oneStatement bool, tables []string, work func() error) error {
	outer := c.Ctx
	if oneStatement && (c.Dialect == stmt.MySQL || (c.Dialect == stmt.Postgres && c.DB.transaction(outer) == nil)) {
		// Also after an error: the answer may have been lost, and not the write.
		defer c.DB.Changed(outer, tables...)
		return work()
	}
	return c.DB.Tx(outer, func(ctx context.Context) error {
		c.Ctx = ctx
		defer func() { c.Ctx = outer }()
		c.DB.Changed(ctx, tables...)
		return work()
	})
}

// Create inserts addressable records, all or none. It works on copies, so that a failure leaves them as they were.
func (v View) Create(ctx context.Context, originals []reflect.Value) error {
	c, err := v.begin(ctx)
	if err != nil || len(originals) == 0 {
		return err
	}
	list, err := c.includes(nil)
	if err != nil {
		return err
	}
	records, now := make([]reflect.Value, len(originals)), c.now()
	for i, original := range originals {
		records[i] = copyRecord(original)
		if err := c.fillScopes(records[i]); err != nil {
			return err
		}
		if err := c.generate(records[i], now); err != nil {
			return err
		}
	}

	// Without hooks the slow part, hashing, needs no transaction.
	hooked := c.hooks.onSave(BeforeCreate, AfterCreate)
	var pending []newRow
	if !hooked {
		if pending, err = c.prepare(records); err != nil {
			return err
		}
	}
	simple := len(list) == 0 && len(c.hooks) == 0 && len(c.model.Links) == 0 && len(records) == 1 && !pending[0].needsFollowUp(c.model)
	err = c.write(simple, c.Tables[:1], func() (err error) {
		if hooked {
			if pending, err = c.prepare(records); err != nil {
				return err
			}
		}
		if err := c.insert(pending); err != nil {
			return err
		}
		for _, record := range records {
			if err := c.saveLinks(record); err != nil {
				return err
			}
			if err := c.hooks.fire(c.Ctx, record.Addr().Interface(), nil, AfterCreate, AfterSave); err != nil {
				return err
			}
		}
		return c.complete(c.Ctx, c.model, list, records, nil)
	})
	if err != nil {
		return err
	}
	key := c.model.Keys[0]
	for i, original := range originals {
		if key.Auto && key.IsZero(original) {
			// The database may give a number that was rolled back to another row.
			v.DB.onRollback(ctx, func() { key.Settable(original).SetZero() })
		}
		original.Set(records[i])
	}
	return nil
}

// copyRecord copies a struct, and those that it embeds by pointer.
func copyRecord(original reflect.Value) reflect.Value {
	record := reflect.New(original.Type()).Elem()
	record.Set(original)
	for i := range record.NumField() {
		field := record.Field(i)
		if field.Kind() == reflect.Pointer && !field.IsNil() && field.CanSet() && field.Elem().Kind() == reflect.Struct && record.Type().Field(i).Anonymous {
			embedded := reflect.New(field.Type().Elem())
			embedded.Elem().Set(field.Elem())
			field.Set(embedded)
		}
	}
	return record
}

// newRow is a record that is ready to insert. The columns that it leaves out get their defaults.
type newRow struct {
	record  reflect.Value
	columns []*model.Column
	values  []any
}

func (r newRow) has(c *model.Column) bool { return slices.Contains(r.columns, c) }

// defaulted lists the columns, other than a counter, whose values only the database knows.
func (r newRow) defaulted(m *model.Model) []*model.Column {
	if len(r.columns) == len(m.Columns) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return c.Auto || !c.OmitZero || r.has(c) })
}

func (r newRow) needsFollowUp(m *model.Model) bool {
	return len(r.defaulted(m)) > 0 || (m.Keys[0].Auto && r.has(m.Keys[0]))
}

func (c *call) prepare(records []reflect.Value) ([]newRow, error) {
	if err := c.hooks.resolveData(c.Ctx, records...); err != nil {
		return nil, err
	}
	pending := make([]newRow, len(records))
	for i, record := range records {
		err := c.hooks.fire(c.Ctx, record.Addr().Interface(), nil, BeforeSave, BeforeCreate)
		if err == nil {
			err = c.derive(record, nil)
		}
		if err == nil {
			err = c.fillScopes(record)
		}
		if err == nil {
			pending[i], err = c.encode(record)
		}
		if err != nil {
			return nil, err
		}
	}
	return pending, nil
}

func (c *call) encode(record reflect.Value) (newRow, error) {
	size := len(c.model.Columns)
	row := newRow{record, make([]*model.Column, 0, size), make([]any, 0, size)}
	var unfit fault.Values
	for _, col := range c.model.Columns {
		if (col.OmitZero || col.Key) && col.IsZero(record) {
			if col.OmitZero {
				continue
			}
			if col.Kind == column.Text && len(c.model.Keys) == 1 {
				return row, fmt.Errorf(`orm: the key %s.%s is empty: set it, or add save:"ulid" or save:"uuid"`, c.model.Table, col.Name)
			}
		}
		stored, err := col.Get(record)
		if err == nil {
			err = settle(col, record, stored)
		}
		if err == nil {
			stored, err = c.seal(col, stored)
		}
		if err := unfit.Add(col.Label, err); err != nil {
			return row, fmt.Errorf("orm: write %s.%s: %w", c.model.Table, col.Name, err)
		}
		row.columns, row.values = append(row.columns, col), append(row.values, stored)
	}
	return row, unfit.Err()
}
