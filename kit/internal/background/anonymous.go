package background

import (
	"context"

	"github.com/warlock/warlock/internal/ambient"
)

// Anonymous keeps the application, the locale and the cancellation of ctx. It
// hides every other value, the application's own included, since a for= method
// could take any of them for a privilege.
func Anonymous(ctx context.Context) context.Context {
	sender := ambient.From(ctx)
	ctx, values := ambient.DeriveWithLocale(withoutValues{ctx}, sender.Locale())
	values.App = sender.App
	return ctx
}

type withoutValues struct{ context.Context }

func (withoutValues) Value(any) any { return nil }
