package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Page is one page of a list.
type Page struct {
	// Records is a slice of the model's type.
	Records reflect.Value
	Limit   int
	// Number is 0 for a page by cursor.
	Number, Total int
	More          bool
	Next, Prev    string
}

// List returns the page that a request asks for.
func (v View) List(ctx context.Context, q Request) (Page, error) {
	r, err := v.read(ctx, q)
	if err != nil {
		return Page{}, err
	}
	limit := min(cmp.Or(q.Limit, r.model.Limit), r.model.MaxLimit)
	switch {
	case limit < 0:
		return Page{}, fault.Value("limit", scalar.OutOfRange)
	case q.ByCursor || q.Cursor != "":
		return r.byCursor(q.Cursor, q.Backward, limit)
	case q.Page < 0 || q.Page > math.MaxInt/limit-1:
		return Page{}, fault.Value("page", scalar.OutOfRange)
	}
	page := Page{Limit: limit, Number: max(q.Page, 1)}
	offset := (page.Number - 1) * limit
	result, counted, err := r.numbered(offset, limit)
	switch {
	case err != nil:
	case result.len() < limit && (result.len() > 0 || offset == 0):
		// A page that is not full is the last, so it tells the total.
		page.Total = offset + result.len()
	case counted && result.len() > 0:
		page.Total = int(number(result.values[result.width-1]))
	default:
		page.Total, err = r.count()
	}
	if err != nil {
		return Page{}, err
	}
	page.Records, err = r.records(result)
	return page, err
}

// numbered reads a page. Where it can, each row of a full page ends with the total,
// which saves a round trip: PostgreSQL runs that subquery only if CASE reaches it.
func (r *reading) numbered(offset, limit int) (result rows, counted bool, err error) {
	var by stmt.SQL
	// Through the cache, all pages share one count.
	if r.Dialect == stmt.Postgres && !r.Cached && !r.Simple {
		by, counted = r.order.ByNames(r.Dialect)
	}
	if !counted {
		result, err = r.rows(window{order: r.order, offset: offset, limit: limit})
		return result, false, err
	}
	page := r.order.Stretches(nil)[0].Select(r.Dialect, r.selected, r.model.From, r.where, len(r.columns))
	result, err = r.DB.query(r.Ctx, stmt.F("SELECT page.*, CASE WHEN COUNT(*) OVER () = ? THEN (?) END AS _total FROM (?) AS page ORDER BY ?",
		stmt.Int(limit), r.counting(), bounded(page, offset, limit), by), limit)
	return result, true, err
}

func (r *reading) byCursor(cursor string, backward bool, limit int) (page Page, err error) {
	w := window{order: r.order, positions: true, limit: limit + 1}
	if cursor != "" {
		if w.after, err = r.order.ReadCursor(r.model.Table, cursor); err != nil {
			return Page{}, err
		}
	}
	if backward {
		w.order = r.order.Reversed()
	}
	result, err := r.rows(w)
	if err != nil {
		return Page{}, err
	}
	page = Page{Limit: limit, More: result.len() > limit}
	result.values = result.values[:min(result.len(), limit)*result.width]

	// Ahead is the way of travel, and behind the way back to the cursor.
	var ahead, behind string
	if page.More {
		ahead, err = r.cursorAt(result.at(limit - 1))
	}
	if err == nil && cursor != "" && result.len() > 0 {
		behind, err = r.cursorAt(result.at(0))
	}
	if err != nil {
		return Page{}, err
	}
	if page.Next, page.Prev = ahead, behind; backward {
		page.Next, page.Prev = behind, ahead
		result.origin = nil
		slices.Reverse(result.values)
		for i := range result.len() {
			slices.Reverse(result.at(i))
		}
	}
	page.Records, err = r.records(result)
	return page, err
}

func (r *reading) cursorAt(row []any) (string, error) {
	position, err := r.order.Position(row[len(r.columns):])
	return r.order.Cursor(r.model.Table, position), err
}

// Chunks hands over slices of at most size records until yield returns false.
// Each is found from the position of the one before, so none is slower than the first.
func (v View) Chunks(ctx context.Context, q Request, size int, yield func(reflect.Value) bool) error {
	if size < 1 {
		return fmt.Errorf("orm: a chunk holds at least one record, not %d", size)
	}
	r, err := v.read(ctx, q)
	if err != nil {
		return err
	}
	w, left := window{order: r.order, positions: true}, math.MaxInt
	if q.Limit > 0 {
		left = q.Limit
	}
	for ; left > 0; left -= w.limit {
		w.limit = min(size, left)
		result, err := r.rows(w)
		if err != nil || result.len() == 0 {
			return err
		}
		if w.after, err = r.order.Position(result.at(result.len() - 1)[len(r.columns):]); err != nil {
			return err
		}
		records, err := r.records(result)
		if err != nil || !yield(records) || result.len() < w.limit {
			return err
		}
	}
	return nil
}
