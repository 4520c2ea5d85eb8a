package orm

import (
	"context"
	"errors"
	"maps"
	"net/url"
	"slices"

	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/reflectx/resource"
)

// Query chooses and orders records. Filter, Sort, Include and Fields are a client's:
// they use wire names, and anything that the tags do not allow this caller is a 400.
// Where and Order are the program's, and may name any column.
type Query struct {
	Filter Filter
	// Sort is like "-price,name". It wins over Order.
	Sort string
	// Include names relations, nested with dots.
	Include []string
	// Fields tells result resolvers what will be shown. Every column is read all the same.
	Fields []string

	Where Where
	// Order is like "-created_at,name". The primary key always ends it, and NULLs come last.
	Order string

	// Page counts from 1. A Limit of 0 is the model's default, and [Repo.List] caps it.
	Page, Limit int
	// ByCursor pages by cursor, with no count. A Cursor implies it. Backward goes to
	// the page before the cursor, or without one to the last page.
	ByCursor bool
	Cursor   string
	Backward bool
}

// Filter holds what a client asked for, by the keys of the filter tags. A value is
// text, a typed value or a slice. Blank text and nil are no filter.
type Filter map[string]any

// Where holds a program's exact conditions, by column. nil is NULL, a slice is any
// of its values, and "" is empty text. A key may end with one of != < <= > >= like:
//
//	orm.Where{"status": "open", "expires_at <": now}
//
// An encrypted or hmac column is compared by its plain value, through the digest.
type Where map[string]any

// Everything is the condition with which a write of many rows means all of them. An empty [Where] is refused.
func Everything() Where { return Where{query.Everything: true} }

func (q Query) request() engine.Request {
	return engine.Request{
		Filter: q.Filter, Sort: q.Sort, Include: q.Include, Fields: q.Fields, Where: q.Where, Order: q.Order,
		Page: q.Page, Limit: q.Limit, ByCursor: q.ByCursor, Cursor: q.Cursor, Backward: q.Backward,
	}
}

// editable returns a copy that shares no map or slice with q, and whose maps are not nil.
func (q Query) editable() Query {
	filter, where := Filter{}, Where{}
	maps.Copy(filter, q.Filter)
	maps.Copy(where, q.Where)
	q.Filter, q.Where, q.Include, q.Fields = filter, where, slices.Clone(q.Include), slices.Clone(q.Fields)
	return q
}

// ParseQuery reads a client's query string: page, limit, sort (or sortBy and
// sortDirection), include, fields, paginationMode, cursor, direction, and the
// model's filter keys. Other keys are ignored. It checks the fields; the rest is
// held to the tags when the query runs.
func (r *Repo[T]) ParseQuery(ctx context.Context, values url.Values) (Query, error) {
	q, err := r.view.Parse(values)
	if err == nil {
		err = checkFields[T](ctx, q.Fields)
	}
	if err != nil {
		return Query{}, err
	}
	return Query{
		Filter: q.Filter, Sort: q.Sort, Include: q.Include, Fields: q.Fields,
		Page: q.Page, Limit: q.Limit, ByCursor: q.ByCursor, Cursor: q.Cursor, Backward: q.Backward,
	}, nil
}

func checkFields[T any](ctx context.Context, fields []string) error {
	if len(fields) == 0 {
		return nil
	}
	err := resource.CheckFields[T](ctx, fields...)
	if unknown, ok := errors.AsType[*resource.UnknownFieldError](err); ok {
		return fault.NotAllowed("field", unknown.Field, unknown.Allowed)
	}
	return err
}
