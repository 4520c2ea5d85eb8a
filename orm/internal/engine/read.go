package engine

import (
	"context"
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx/resolve"
)

// Request is an orm.Query.
type Request struct {
	Filter, Where      map[string]any
	Sort, Order        string
	Include, Fields    []string
	Page, Limit        int
	Cursor             string
	ByCursor, Backward bool
}

// reading is a request that has passed its checks.
type reading struct {
	*call
	where    []stmt.SQL
	order    query.Order
	includes includes
	fields   []string
	columns  []*model.Column
	selected stmt.SQL
}

func (v View) read(ctx context.Context, q Request) (*reading, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return nil, err
	}
	conditions, err := c.conditions(q.Where)
	if err != nil {
		return nil, err
	}
	filtered, err := c.Filter(c.model, q.Filter)
	if err != nil {
		return nil, err
	}
	r, err := c.reading(append(conditions, filtered.Conditions...), q.Include)
	if err != nil {
		return nil, err
	}
	for _, relation := range filtered.Load {
		r.includes.add(relation, true)
	}
	r.fields = q.Fields
	r.order, err = c.Order(c.model, filtered.Order, q.Sort, q.Order)
	return r, err
}

func (c *call) reading(where []stmt.SQL, include []string) (r *reading, err error) {
	r = &reading{call: c, where: where, columns: c.model.Columns, selected: c.model.Select}
	if c.Simple && c.model.Simple != nil {
		r.columns, r.selected = c.model.Simple, model.Refs(c.model.Simple)
	}
	r.includes, err = c.includes(include)
	return r, err
}

// window is a run of rows in an order.
type window struct {
	order query.Order
	// after is a position, and positions asks for that of each row behind its columns.
	after     []any
	positions bool
	// limit is 0 for all rows.
	offset, limit int
}

func (r *reading) rows(w window) (all rows, err error) {
	selected, width := r.selected, len(r.columns)
	if w.positions {
		selected, width = stmt.F("?, ?", selected, w.order.Exprs()), width+len(w.order)
	}
	stretches := w.order.Stretches(w.after)
	for i, stretch := range stretches {
		s := stretch.Select(r.Dialect, selected, r.model.From, r.where, width)
		if w.limit > 0 {
			s = bounded(s, w.offset, w.limit-all.len())
		}
		part, err := r.fetch(s, r.Tables, w.limit)
		if err != nil {
			return rows{}, err
		}
		if i == 0 {
			all = part
		} else if part.len() > 0 {
			all.values, all.origin = append(all.values, part.values...), nil
		}
		if i == len(stretches)-1 || (w.limit > 0 && all.len() == w.limit) {
			break
		}
		skipped := w.offset
		if part.len() == 0 && w.offset > 0 {
			if skipped, err = r.count(stretch.Within...); err != nil {
				return rows{}, err
			}
		}
		w.offset = max(w.offset-skipped, 0)
	}
	return all, nil
}

// bounded writes the limit into the text, since the plan depends on it.
func bounded(s stmt.SQL, offset, limit int) stmt.SQL {
	if offset == 0 {
		return stmt.F("? LIMIT ?", s, stmt.Int(limit))
	}
	return stmt.F("? LIMIT ? OFFSET ?", s, stmt.Int(limit), stmt.Arg(int64(offset)))
}

func (r *reading) counting(more ...stmt.SQL) stmt.SQL {
	return stmt.F("SELECT COUNT(*) FROM ??", r.model.From, stmt.Where(slices.Concat(r.where, more)))
}

func (r *reading) count(more ...stmt.SQL) (int, error) {
	result, err := r.fetch(r.counting(more...), r.Tables, 1)
	if err != nil {
		return 0, err
	}
	return int(number(result.values[0])), nil
}

// records returns the rows as a slice of records, with their relations and through their resolvers.
func (r *reading) records(result rows) (reflect.Value, error) {
	slice, records, err := r.DB.decodeAll(r.model, r.columns, result)
	if err != nil {
		return slice, err
	}
	ctx := r.Ctx
	if len(r.fields) > 0 {
		ctx = resolve.WithSelected(ctx, r.fields...)
	}
	return slice, r.complete(ctx, r.model, r.includes, records, nil)
}

func (r *reading) one(result rows, err error) (reflect.Value, error) {
	if err == nil && result.len() == 0 {
		err = fault.NotFound
	}
	if err != nil {
		return reflect.Value{}, err
	}
	slice, err := r.records(result)
	if err != nil {
		return reflect.Value{}, err
	}
	return slice.Index(0), nil
}

// Find returns the record with an id.
func (v View) Find(ctx context.Context, id any, include []string) (reflect.Value, error) {
	c, err := v.begin(ctx)
	if err != nil {
		return reflect.Value{}, err
	}
	r, err := c.reading(nil, include)
	if err == nil {
		r.where, err = c.byID(id)
	}
	if err != nil {
		return reflect.Value{}, err
	}
	return r.one(c.fetch(stmt.F("SELECT ? FROM ??", r.selected, c.model.From, stmt.Where(r.where)), c.Tables, 1))
}

// End returns the first record of a request, or the last.
func (v View) End(ctx context.Context, q Request, last bool) (reflect.Value, error) {
	r, err := v.read(ctx, q)
	if err != nil {
		return reflect.Value{}, err
	}
	if last {
		r.order = r.order.Reversed()
	}
	return r.one(r.rows(window{order: r.order, limit: 1}))
}

// All returns a slice of the records of a request, up to its limit if it has one.
func (v View) All(ctx context.Context, q Request) (reflect.Value, error) {
	r, err := v.read(ctx, q)
	if err != nil {
		return reflect.Value{}, err
	}
	result, err := r.rows(window{order: r.order, limit: max(q.Limit, 0)})
	if err != nil {
		return reflect.Value{}, err
	}
	return r.records(result)
}

// Count counts the records of a request.
func (v View) Count(ctx context.Context, q Request) (int, error) {
	r, err := v.read(ctx, q)
	if err != nil {
		return 0, err
	}
	return r.count()
}

// Exists reports whether a request has any record.
func (v View) Exists(ctx context.Context, q Request) (bool, error) {
	r, err := v.read(ctx, q)
	if err != nil {
		return false, err
	}
	result, err := r.fetch(stmt.F("SELECT 1 FROM ?? LIMIT 1", r.model.From, stmt.Where(r.where)), r.Tables, 1)
	return result.len() > 0, err
}
