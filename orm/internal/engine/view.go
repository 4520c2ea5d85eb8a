package engine

import (
	"context"
	"fmt"
	"reflect"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// View is a repository: a model of a database, and how it is looked at.
type View struct {
	DB                     *DB
	Type                   reflect.Type
	Cached, Active, Simple bool
	Rows                   query.Rows
	// With names relations to load, by Go fields joined with dots.
	With []string
}

// call is one operation of a view.
type call struct {
	View
	query.Builder
	model *model.Model
	hooks hookList
}

func (db *DB) builder(ctx context.Context, catalog *model.Catalog) query.Builder {
	return query.Builder{Ctx: ctx, Dialect: db.Dialect(), Keys: db.config.Keys, Bun: db.bun, Catalog: catalog, Restrictions: db.restrictions}
}

func (v View) begin(ctx context.Context) (*call, error) {
	catalog := v.DB.Catalog()
	m, err := catalog.Model(v.Type)
	if err != nil {
		return nil, err
	}
	c := &call{View: v, Builder: v.DB.builder(ctx, catalog), model: m, hooks: v.DB.hooksOf(v.Type)}
	c.Tables = []string{m.Table}
	return c, nil
}

// conditions are those of the view, and then the program's.
func (c *call) conditions(where map[string]any) ([]stmt.SQL, error) {
	conditions, err := c.Visible(c.model, c.Rows)
	if err == nil && c.Active {
		if len(c.model.Active) == 0 {
			return nil, fmt.Errorf("orm: %s has no active condition: add a bool column named active, or Active to its Defaults", c.Type)
		}
		conditions, err = c.Where(conditions, c.model, c.model.Active)
	}
	if err != nil {
		return nil, err
	}
	return c.Where(conditions, c.model, where)
}

// fetch runs a read of the given tables. A transaction never uses the cache: it
// must see its own writes, and nobody else may.
func (c *call) fetch(s stmt.SQL, tables []string, expected int) (rows, error) {
	if c.Cached && c.DB.transaction(c.Ctx) == nil {
		return c.DB.remember(c.Ctx, s, tables, expected)
	}
	return c.DB.query(c.Ctx, s, expected)
}

// key reads an id. The parts of a composite one come as a list, or as text with commas.
func (c *call) key(m *model.Model, id any) ([]any, error) {
	parts := []any{id}
	if text, isText := id.(string); len(m.Keys) > 1 && isText {
		parts, _ = column.Items(strings.SplitN(text, ",", len(m.Keys)))
	} else if len(m.Keys) > 1 {
		parts, _ = column.Items(id)
	}
	if len(parts) != len(m.Keys) {
		return nil, fault.NotFound
	}
	key := make([]any, len(parts))
	for i, part := range parts {
		var err error
		if key[i], err = m.Keys[i].Coerce(part, c.Zone()); err != nil || key[i] == nil {
			return nil, fault.NotFound
		}
	}
	return key, nil
}

// byID returns the view's conditions, narrowed to one row.
func (c *call) byID(id any) ([]stmt.SQL, error) {
	conditions, err := c.conditions(nil)
	if err != nil {
		return nil, err
	}
	key, err := c.key(c.model, id)
	if err != nil {
		return nil, err
	}
	return append(conditions, c.Key(c.model, key)), nil
}

// ID writes the key of a record as text.
func (v View) ID(record reflect.Value) string {
	m, err := v.DB.Catalog().Model(v.Type)
	if err != nil {
		return ""
	}
	parts := make([]string, len(m.Keys))
	for i, c := range m.Keys {
		if field, ok := c.Value(record); ok {
			if value := column.Unwrap(field.Interface()); value.IsValid() {
				if parts[i], ok = column.TextOf(value); !ok {
					stored, _ := c.Encode(field)
					parts[i] = column.AsText(stored)
				}
			}
		}
	}
	return strings.Join(parts, ",")
}

// Select returns a bun query on the view's rows.
func (v View) Select(ctx context.Context) *bun.SelectQuery {
	q := v.DB.Bun(ctx).NewSelect()
	c, err := v.begin(ctx)
	if err != nil {
		return q.Err(err)
	}
	q = q.Model(reflect.Zero(reflect.PointerTo(v.Type)).Interface())
	if c.model.Deleted != nil {
		// bun leaves deleted rows out by itself.
		switch c.Rows {
		case query.WithDeleted:
			q = q.WhereAllWithDeleted()
		case query.OnlyDeleted:
			q = q.WhereDeleted()
		}
		c.Rows = query.WithDeleted
	}
	conditions, err := c.conditions(nil)
	if err != nil || len(conditions) == 0 {
		return q.Err(err)
	}
	// In place of the table, so that no WhereOr of the caller's gets out of it.
	table := stmt.F("(SELECT * FROM ??) AS ?", c.model.From, stmt.Where(conditions), c.model.Alias)
	return q.ModelTableExpr(table.ForBun(), table.Args...)
}

// ClearCache ends the cached reads of the view's table.
func (v View) ClearCache(ctx context.Context) error {
	c, err := v.begin(ctx)
	if err == nil {
		v.DB.Changed(ctx, c.model.Cascades...)
	}
	return err
}

// normalize turns what a driver read into stored values, in place.
func normalize(columns []*model.Column, row []any) (err error) {
	for i := 0; i < len(columns) && err == nil; i++ {
		row[i], err = column.Normalize(columns[i].Kind, row[i])
	}
	return err
}

// decode fills an addressable record from the start of a row.
func (db *DB) decode(m *model.Model, columns []*model.Column, record reflect.Value, row []any) error {
	for i, c := range columns {
		src := row[i]
		if src == nil {
			continue
		}
		var err error
		if c.Save.Encrypt {
			if src, err = db.config.Keys.Decrypt(column.AsText(src)); src == "" && err == nil && c.Kind != column.Text && c.Kind != column.Bytes {
				continue
			}
		}
		if err == nil {
			err = c.Decode(c.Settable(record), src)
		}
		if err != nil {
			// The cause is not wrapped: bad data in a table is no fault of the caller's.
			return fmt.Errorf("orm: cannot read %s.%s: %s", m.Table, c.Name, err.Error())
		}
	}
	return nil
}

// decodeAll returns a slice of records, and each of its elements.
func (db *DB) decodeAll(m *model.Model, columns []*model.Column, result rows) (slice reflect.Value, records []reflect.Value, err error) {
	slice, records = makeRecords(m, result.len()), make([]reflect.Value, result.len())
	for i := range records {
		records[i] = slice.Index(i)
	}
	if result.origin != nil {
		if t := result.origin.templateOf(m, columns); t != nil {
			return slice, records, t.fill(db, m, slice, records, result)
		}
	}
	for i, record := range records {
		if err := db.decode(m, columns, record, result.at(i)); err != nil {
			return slice, nil, err
		}
	}
	return slice, records, nil
}

func makeRecords(m *model.Model, n int) reflect.Value {
	return reflect.MakeSlice(reflect.SliceOf(m.Type), n, n)
}
