package orm

import (
	"context"

	"github.com/warlock/warlock/internal/ambient"
)

// WithScope returns a context in which every column tagged scope:"name" must hold
// value. A zero value counts as none. It ends an enclosing [Unscoped].
func WithScope(ctx context.Context, name string, value any) context.Context {
	ctx, values := ambient.Derive(ctx)
	values.SetScope(name, value)
	values.Unscoped = false
	return ctx
}

// Unscoped returns a context that reaches the rows of every owner.
func Unscoped(ctx context.Context) context.Context {
	ctx, values := ambient.Derive(ctx)
	values.Unscoped = true
	return ctx
}
