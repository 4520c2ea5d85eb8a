package orm

import (
	"context"
	"reflect"
	"slices"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/query"
)

// Repo reads and writes the records of the model T. It is safe for concurrent
// use, and cheap to make: what it knows belongs to the [DB].
//
// An id is the primary key's value, or its text. For a key of several columns
// it is a []any, or their texts joined with commas.
type Repo[T any] struct{ view engine.View }

// NewRepo registers T and returns its repository. It neither fails nor connects:
// a mistake in the model is reported by [DB.Err], and by every call.
func NewRepo[T any](db *DB) *Repo[T] {
	t := reflect.TypeFor[T]()
	db.engine().Register(t)
	return &Repo[T]{engine.View{DB: db.engine(), Type: t}}
}

func (r *Repo[T]) changed(change func(*engine.View)) *Repo[T] {
	copied := *r
	change(&copied.view)
	return &copied
}

// Cached returns a view whose reads go through the cache, except inside a
// transaction. A write through any repository ends the cached reads of its table.
func (r *Repo[T]) Cached() *Repo[T] { return r.changed(func(v *engine.View) { v.Cached = true }) }

// Active returns a view of the rows that meet the model's [Defaults.Active].
func (r *Repo[T]) Active() *Repo[T] { return r.changed(func(v *engine.View) { v.Active = true }) }

// Simple returns a view that reads only the model's [Defaults.Simple] columns. Its writes see whole records.
func (r *Repo[T]) Simple() *Repo[T] { return r.changed(func(v *engine.View) { v.Simple = true }) }

// WithDeleted returns a view that also has the rows which a soft delete hides.
func (r *Repo[T]) WithDeleted() *Repo[T] {
	return r.changed(func(v *engine.View) { v.Rows = query.WithDeleted })
}

// OnlyDeleted returns a view of the rows which a soft delete hides.
func (r *Repo[T]) OnlyDeleted() *Repo[T] {
	return r.changed(func(v *engine.View) { v.Rows = query.OnlyDeleted })
}

// With returns a view that loads relations into every record it returns. They are
// Go fields, joined with dots as in "Lines.Product", and need not be open to clients.
func (r *Repo[T]) With(relations ...string) *Repo[T] {
	return r.changed(func(v *engine.View) { v.With = slices.Concat(v.With, relations) })
}

// ID returns the primary key of a record as text.
func (r *Repo[T]) ID(record *T) string { return r.view.ID(reflect.ValueOf(record).Elem()) }

// NewSelect returns a bun query on the view's rows, in the context's scopes and
// transaction. What it scans is as stored: no field is decrypted and no resolver runs.
// Tables that it joins are not scoped.
func (r *Repo[T]) NewSelect(ctx context.Context) *bun.SelectQuery { return r.view.Select(ctx) }

// ClearCache ends the cached reads of the model, after a write that went round
// the repositories. Inside a transaction it waits for the commit.
func (r *Repo[T]) ClearCache(ctx context.Context) error { return r.view.ClearCache(ctx) }

func pointerTo[T any](record reflect.Value, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return record.Addr().Interface().(*T), nil
}
