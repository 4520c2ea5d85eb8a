package orm

import (
	"context"
	"errors"
	"reflect"

	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/reflectx/resolve"
)

// Hooks is code that runs with the operations on a model. Any field may be nil.
//
// The hooks of a write share its transaction, and an error from one undoes the
// write; use [AfterCommit] for what cannot be undone. They run for each record of
// a bulk write too, in this order: Data, BeforeSave, BeforeCreate or BeforeUpdate,
// the save tags, the statement, AfterCreate or AfterUpdate, AfterSave, Result.
type Hooks[T any] struct {
	BeforeSave, AfterSave     func(ctx context.Context, record *T) error
	BeforeCreate, AfterCreate func(ctx context.Context, record *T) error
	// old is the record as it was read.
	BeforeUpdate, AfterUpdate func(ctx context.Context, record, old *T) error
	BeforeDelete, AfterDelete func(ctx context.Context, record *T) error

	// BeforeList edits a copy of the query of [Repo.List], whose maps are never nil.
	BeforeList func(ctx context.Context, q *Query) error
	AfterList  func(ctx context.Context, page *Page[T]) error

	// Restrict returns a condition for every read, update, delete, include and
	// database rule of the model. Unlike a scope, it holds under [Unscoped] too.
	Restrict func(ctx context.Context) (Where, error)

	// Data resolves records before they are created or updated.
	Data *resolve.Resolver[T]
	// Result resolves the records that a repository returns, a whole page or
	// include at once. It runs after the cache, so it may depend on the caller.
	Result *resolve.Resolver[T]
	// Query resolves an empty record, and each column that it gives a value other
	// than zero becomes a condition, as with Restrict.
	Query *resolve.Resolver[T]
}

// Hook adds hooks to the model, for every repository of this database. Those of several calls run in turn.
func (r *Repo[T]) Hook(h Hooks[T]) {
	var hooks engine.Hooks
	for event, hook := range map[engine.Event]func(context.Context, *T) error{
		engine.BeforeSave: h.BeforeSave, engine.AfterSave: h.AfterSave,
		engine.BeforeCreate: h.BeforeCreate, engine.AfterCreate: h.AfterCreate,
		engine.BeforeDelete: h.BeforeDelete, engine.AfterDelete: h.AfterDelete,
	} {
		hooks.On[event] = untyped(hook)
	}
	hooks.On[engine.BeforeList], hooks.On[engine.AfterList] = untyped(h.BeforeList), untyped(h.AfterList)
	for event, hook := range map[engine.Event]func(context.Context, *T, *T) error{engine.BeforeUpdate: h.BeforeUpdate, engine.AfterUpdate: h.AfterUpdate} {
		if hook != nil {
			hooks.On[event] = func(ctx context.Context, record, old any) error { return hook(ctx, record.(*T), old.(*T)) }
		}
	}
	if h.Restrict != nil {
		hooks.Restrict = func(ctx context.Context) (map[string]any, error) { return h.Restrict(ctx) }
	}
	hooks.Data, hooks.Result, hooks.Query = resolver(h.Data, &hooks.Err), resolver(h.Result, &hooks.Err), resolver(h.Query, &hooks.Err)
	r.view.DB.Attach(r.view.Type, hooks)
}

func untyped[S any](hook func(context.Context, *S) error) func(context.Context, any, any) error {
	if hook == nil {
		return nil
	}
	return func(ctx context.Context, subject, _ any) error { return hook(ctx, subject.(*S)) }
}

func resolver[T any](r *resolve.Resolver[T], mistakes *error) engine.Resolver {
	if r == nil {
		return nil
	}
	*mistakes = errors.Join(*mistakes, r.Err())
	return func(ctx context.Context, records []reflect.Value) error {
		typed := make([]*T, len(records))
		for i, record := range records {
			typed[i] = record.Addr().Interface().(*T)
		}
		return r.Resolve(ctx, typed...)
	}
}
