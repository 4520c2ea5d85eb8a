package ambient

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"
)

// App holds what every context of one application shares. Its fields are set
// before the application starts and are read-only afterwards.
type App struct {
	// BaseURL and StorageURL have no trailing slash, and are "" when unknown.
	BaseURL    string
	StorageURL string
	Locale     string
	// Zone and Clock may be nil; read them through Location and Now.
	Zone     *time.Location
	Clock    func() time.Time
	Outgoing Outgoing

	services sync.Map
	parent   *App
}

// Fork returns an App with the same settings and services, to be changed
// without touching a.
func (a *App) Fork() *App {
	return &App{BaseURL: a.BaseURL, StorageURL: a.StorageURL, Locale: a.Locale, Zone: a.Zone, Clock: a.Clock, Outgoing: a.Outgoing, parent: a}
}

// Now is the time on the application's clock.
func (a *App) Now() time.Time {
	if a.Clock != nil {
		return a.Clock()
	}
	return time.Now()
}

// Location is the application's time zone, UTC by default.
func (a *App) Location() *time.Location {
	if a.Zone != nil {
		return a.Zone
	}
	return time.UTC
}

// Provide makes service the application's one value of type T.
func Provide[T any](app *App, service T) {
	app.services.Store((*T)(nil), service)
}

// ServiceOf returns what [Provide] was given for T.
func ServiceOf[T any](app *App) (T, bool) {
	stored, found := app.services.Load((*T)(nil))
	if !found && app.parent != nil {
		return ServiceOf[T](app.parent)
	}
	service, ok := stored.(T)
	return service, ok
}

// Service is [ServiceOf] for the application of ctx.
func Service[T any](ctx context.Context) (T, bool) {
	return ServiceOf[T](From(ctx).App)
}

// WithApp returns a child context that belongs to app.
func WithApp(ctx context.Context, app *App) context.Context {
	ctx, values := Derive(ctx)
	values.App = app
	return ctx
}

// Outgoing lists, by model type, the steps that a record passes on its way to a client.
type Outgoing map[reflect.Type][]OutgoingStep

// With returns a copy of o with one more step for t.
func (o Outgoing) With(t reflect.Type, step OutgoingStep) Outgoing {
	grown := Outgoing{}
	maps.Copy(grown, o)
	grown[t] = append(slices.Clip(o[t]), step)
	return grown
}

// OutgoingStep changes copies of records, given as a []*T, just before they are
// encoded. It calls drop for each field to leave out of a record.
type OutgoingStep func(ctx context.Context, records any, at Position, drop func(record int, wireName string)) error

// Position says where records sit in a response, and which of their wire names
// were asked for (nil for all).
type Position struct {
	Path     []string
	Selected []string
}
