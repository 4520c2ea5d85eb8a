package orm

import (
	"context"
	"errors"
	"reflect"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/engine"
)

// Create inserts a record, and fills in its key, scopes, times and computed
// fields. A hashed field keeps its plain value, and after an error the record is
// as it was, so the same one can be tried again. Relations are not saved.
func (r *Repo[T]) Create(ctx context.Context, record *T) error {
	if record == nil {
		return errors.New("orm: Create needs a record, not nil")
	}
	return r.view.Create(ctx, []reflect.Value{reflect.ValueOf(record).Elem()})
}

// CreateMany is [Repo.Create] for all the records or none, in few statements.
func (r *Repo[T]) CreateMany(ctx context.Context, records []T) error {
	each := make([]reflect.Value, len(records))
	for i := range records {
		each[i] = reflect.ValueOf(&records[i]).Elem()
	}
	return r.view.Create(ctx, each)
}

// Update locks the row, lets change edit its record, and writes the columns that
// changed. An error from change is returned, and nothing is written.
// If change uses the database, call Update inside [DB.Tx] so that both share a connection.
func (r *Repo[T]) Update(ctx context.Context, id any, change func(record *T) error) (*T, error) {
	return pointerTo[T](r.view.Update(ctx, id, reflected(change)))
}

// Set gives columns their new values. A value may be SQL, as in bun.SafeQuery("stock - ?", 2).
type Set map[string]any

// UpdateMany sets columns in all the rows that meet where, or in none, and counts
// those rows. It is one statement unless hooks or save tags need to see each record.
func (r *Repo[T]) UpdateMany(ctx context.Context, where Where, set Set) (int, error) {
	return r.view.UpdateMany(ctx, where, set)
}

// FindOrCreate returns the first record that meets where, or creates one with the
// values of where, which fill (if not nil) completes. With a unique index on those
// columns, callers that race all get the same record.
func (r *Repo[T]) FindOrCreate(ctx context.Context, where Where, fill func(record *T) error) (record *T, created bool, err error) {
	found, created, err := r.view.Ensure(ctx, where, reflected(fill), false)
	record, err = pointerTo[T](found, err)
	return record, created, err
}

// UpdateOrCreate is [Repo.FindOrCreate], with change also updating a record that is found.
func (r *Repo[T]) UpdateOrCreate(ctx context.Context, where Where, change func(record *T) error) (record *T, created bool, err error) {
	found, created, err := r.view.Ensure(ctx, where, reflected(change), true)
	record, err = pointerTo[T](found, err)
	return record, created, err
}

// Delete removes the record with an id, or fails with [ErrNotFound]. A model
// with a bun:",soft_delete" column keeps the row, out of sight.
func (r *Repo[T]) Delete(ctx context.Context, id any) error {
	_, err := r.view.Delete(ctx, []any{id})
	return err
}

// DeleteIDs is [Repo.Delete] for all the ids or none. It counts the records, so an id that repeats counts once.
// The ids may also come as one typed slice, such as a []int64.
func (r *Repo[T]) DeleteIDs(ctx context.Context, ids ...any) (int, error) {
	if len(ids) == 1 {
		// A []any is one key of several columns.
		_, compound := ids[0].([]any)
		if items, isList := column.Items(ids[0]); isList && !compound {
			ids = items
		}
	}
	return r.view.Delete(ctx, ids)
}

// DeleteMany deletes all the records that meet where, or none, and counts them.
func (r *Repo[T]) DeleteMany(ctx context.Context, where Where) (int, error) {
	return r.view.DeleteMany(ctx, where, false)
}

// Purge is [Repo.DeleteMany] for good, of rows that a soft delete hides too.
func (r *Repo[T]) Purge(ctx context.Context, where Where) (int, error) {
	return r.view.DeleteMany(ctx, where, true)
}

// Restore undoes a soft delete, as an update. It fails with [ErrDuplicate] if a
// live record has taken one of the record's unique values.
func (r *Repo[T]) Restore(ctx context.Context, id any) (*T, error) {
	return pointerTo[T](r.view.Restore(ctx, id))
}

// Link adds records, by their ids, to the many-to-many relation in a Go field. Those
// that are linked already stay. One that the context cannot see is [ErrMissingReference].
// The ids may be given as one slice of any type.
func (r *Repo[T]) Link(ctx context.Context, id any, relation string, related ...any) error {
	return r.view.Link(ctx, engine.AddLinks, id, relation, related)
}

// Unlink takes records out of a many-to-many relation, if they are in it.
func (r *Repo[T]) Unlink(ctx context.Context, id any, relation string, related ...any) error {
	return r.view.Link(ctx, engine.RemoveLinks, id, relation, related)
}

// Relink is [Repo.Link] that also takes every other record out.
func (r *Repo[T]) Relink(ctx context.Context, id any, relation string, related ...any) error {
	return r.view.Link(ctx, engine.ReplaceLinks, id, relation, related)
}

func reflected[T any](edit func(*T) error) func(reflect.Value) error {
	return func(record reflect.Value) error {
		if edit == nil {
			return nil
		}
		return edit(record.Addr().Interface().(*T))
	}
}
