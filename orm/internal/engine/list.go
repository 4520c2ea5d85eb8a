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
	result, err := r.rows(window{order: r.order, offset: offset, limit: limit})
	if err != nil {
		return Page{}, err
	}
	// A page that is not full is the last, so it tells the total.
	if page.Total = offset + result.len(); result.len() == limit || (result.len() == 0 && offset > 0) {
		if page.Total, err = r.count(); err != nil {
			return Page{}, err
		}
	}
	page.Records, err = r.records(result)
	return page, err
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
