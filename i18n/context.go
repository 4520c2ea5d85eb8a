package i18n

import (
	"context"

	"github.com/warlock/warlock/internal/ambient"
)

// WithBundle returns a context whose messages come from bundle. It serves
// programs without an app, where the bundle's default also becomes the app's
// locale. Inside an app it stands in for the app's bundle, as for one tenant.
func WithBundle(ctx context.Context, bundle *Bundle) context.Context {
	app := ambient.From(ctx).App
	if outside := ambient.From(context.Background()).App; app == outside {
		app = &ambient.App{Locale: bundle.locale}
		ambient.Provide(app, bundle)
		return ambient.WithApp(ctx, app)
	}
	if own, ok := ambient.ServiceOf[*Bundle](app); ok {
		own.hasStandIn.Store(true)
	}
	return context.WithValue(ctx, standInKey{app}, bundle)
}

type standInKey struct{ app *ambient.App }

func bundleOf(ctx context.Context, app *ambient.App) *Bundle {
	own, ok := ambient.ServiceOf[*Bundle](app)
	if ok && !own.hasStandIn.Load() {
		return own
	}
	if standIn, found := ctx.Value(standInKey{app}).(*Bundle); found {
		return standIn
	}
	if ok {
		return own
	}
	return builtinBundle()
}
