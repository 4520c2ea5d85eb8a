package orm

import (
	"context"
	"errors"
	"iter"
	"reflect"

	"github.com/warlock/warlock/orm/internal/engine"
)

// Find returns the record with an id, or [ErrNotFound]. include is a client's, as [Query.Include] is.
func (r *Repo[T]) Find(ctx context.Context, id any, include ...string) (*T, error) {
	return pointerTo[T](r.view.Find(ctx, id, include))
}

// Lock is [Repo.Find] that holds the row until the context's transaction ends, and fails
// outside one. Other transactions that lock, update or delete the row wait; readers do not.
func (r *Repo[T]) Lock(ctx context.Context, id any) (*T, error) {
	return pointerTo[T](r.view.Lock(ctx, id))
}

// FindBy returns the first record that meets where, or [ErrNotFound].
func (r *Repo[T]) FindBy(ctx context.Context, where Where) (*T, error) {
	if len(where) == 0 {
		return nil, errors.New("orm: FindBy needs a condition: use First for any record")
	}
	return r.First(ctx, Query{Where: where})
}

// First returns the first record in the query's order, or [ErrNotFound].
func (r *Repo[T]) First(ctx context.Context, q Query) (*T, error) {
	return pointerTo[T](r.view.End(ctx, q.request(), false))
}

// Last returns the last record in the query's order, or [ErrNotFound].
func (r *Repo[T]) Last(ctx context.Context, q Query) (*T, error) {
	return pointerTo[T](r.view.End(ctx, q.request(), true))
}

// Exists reports whether any record matches.
func (r *Repo[T]) Exists(ctx context.Context, q Query) (bool, error) {
	return r.view.Exists(ctx, q.request())
}

// Count counts the records that match.
func (r *Repo[T]) Count(ctx context.Context, q Query) (int, error) {
	return r.view.Count(ctx, q.request())
}

// All returns every record that matches, or the first q.Limit of them, however many that is.
func (r *Repo[T]) All(ctx context.Context, q Query) ([]T, error) {
	records, err := r.view.All(ctx, q.request())
	if err != nil {
		return nil, err
	}
	return records.Interface().([]T), nil
}

// Chunks yields what [Repo.All] would return, size records at a time, and then
// an error if there is one. No connection is held between chunks, so the loop
// may write; only a change to a sort column can make it meet a record twice or not at all.
func (r *Repo[T]) Chunks(ctx context.Context, q Query, size int) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		err := r.view.Chunks(ctx, q.request(), size, func(records reflect.Value) bool { return yield(records.Interface().([]T), nil) })
		if err != nil {
			yield(nil, err)
		}
	}
}

// List returns one page, by its number or by a cursor.
func (r *Repo[T]) List(ctx context.Context, q Query) (Page[T], error) {
	if r.view.Hooked(engine.BeforeList) {
		q = q.editable()
		if err := r.view.Fire(ctx, engine.BeforeList, &q); err != nil {
			return Page[T]{}, err
		}
	}
	if err := checkFields[T](ctx, q.Fields); err != nil {
		return Page[T]{}, err
	}
	listed, err := r.view.List(ctx, q.request())
	if err != nil {
		return Page[T]{}, err
	}
	page := Page[T]{listed.Records.Interface().([]T), Pagination{Limit: listed.Limit, Result: listed.Records.Len()}}
	if listed.Number == 0 {
		page.Pagination.Cursors = &Cursors{HasMore: listed.More, NextCursor: listed.Next, PrevCursor: listed.Prev}
	} else {
		page.Pagination.Numbers = &Numbers{Page: listed.Number, Total: listed.Total, Pages: (listed.Total + listed.Limit - 1) / listed.Limit}
	}
	if err := r.view.Fire(ctx, engine.AfterList, &page); err != nil {
		return Page[T]{}, err
	}
	return page, nil
}

// Page is one page of a list. Records is never nil.
type Page[T any] struct {
	Records    []T        `json:"records"`
	Pagination Pagination `json:"pagination"`
}

// Pagination says where a page stands. It has either Numbers or Cursors; the other is nil.
type Pagination struct {
	Limit int `json:"limit"`
	// Result counts the records of this page.
	Result int `json:"result"`
	*Numbers
	*Cursors
}

// Numbers places a page that was asked for by its number.
type Numbers struct {
	Page  int `json:"page"`
	Total int `json:"total"`
	Pages int `json:"pages"`
}

// Cursors places a page that was asked for by a cursor.
type Cursors struct {
	// HasMore looks in the direction of the query.
	HasMore bool `json:"hasMore"`
	// NextCursor leads on, and PrevCursor with [Query.Backward] leads back. Each is "" at its end.
	NextCursor string `json:"nextCursor,omitempty"`
	PrevCursor string `json:"prevCursor,omitempty"`
}
