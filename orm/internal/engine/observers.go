package engine

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/uptrace/bun"
)

// observers is the one query hook that bun knows. It stands for the hooks that are added at any time.
type observers struct {
	list atomic.Pointer[[]bun.QueryHook]
}

// Observe adds a query hook.
func (db *DB) Observe(hook bun.QueryHook) {
	if initer, ok := hook.(interface{ Init(*bun.DB) }); ok {
		initer.Init(db.bun)
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	longer := append(slices.Clip(db.observers.all()), hook)
	db.observers.list.Store(&longer)
}

func (o *observers) all() []bun.QueryHook {
	if list := o.list.Load(); list != nil {
		return *list
	}
	return nil
}

// startedKey holds the hooks that saw a query begin, which are those to see it end.
type startedKey struct{}

func (o *observers) BeforeQuery(ctx context.Context, event *bun.QueryEvent) context.Context {
	hooks := o.all()
	if len(hooks) == 0 {
		return ctx
	}
	for _, hook := range hooks {
		ctx = hook.BeforeQuery(ctx, event)
	}
	return context.WithValue(ctx, startedKey{}, hooks)
}

func (o *observers) AfterQuery(ctx context.Context, event *bun.QueryEvent) {
	hooks, _ := ctx.Value(startedKey{}).([]bun.QueryHook)
	for _, hook := range slices.Backward(hooks) {
		hook.AfterQuery(ctx, event)
	}
}
