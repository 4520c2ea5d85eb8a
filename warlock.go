// Package warlock is a framework for JSON APIs. One tagged struct says what a
// record looks like on the wire, which input it takes, how it is filtered, how
// it is stored and who may see it; one call serves it.
//
//	app := warlock.New()
//	app.Register(warlock.CRUD[Product]("/products"))
//	app.Main()
//
// With no settings an app uses SQLite, an in-process cache, the local disk and
// logged mail. DATABASE_URL, CACHE_URL, STORAGE_URL, MAIL_URL and BROKER_URL move
// each to a real server. The manual is in the docs folder.
package warlock

import (
	"context"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	core "github.com/warlock/warlock/internal/app"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/mail"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
	"github.com/warlock/warlock/reflectx/resolve"
	"github.com/warlock/warlock/reflectx/validate"
)

// Module is one part of an application. It is a plain value, so the same one
// can be registered in many apps. Every field is optional.
type Module struct {
	Name string
	// Models get their tables, columns and indexes added, unless the module has
	// Migrations: then those own the schema, and the models are checked against it.
	Models     []any
	Migrations []migrate.Migration
	Seeds      []seed.Seed
	// Locales holds message files. A later module's messages win.
	Locales    fs.FS
	Connectors []Connector
	Commands   []command.Command
	// Setup declares routes and wires services. Nothing is connected yet, so it
	// must not query. It may register further modules.
	Setup func(app *App) error
}

// Connector is something that starts and stops with the app. It may also have:
//
//	Priority() int                     lower starts first; 10 by default, after the built-in ones
//	Late() bool                        start after all early ones, and not for commands
//	Check(ctx context.Context) error   asked by /ready
type Connector interface {
	Name() string
	Start(ctx context.Context) error
	Stop(ctx context.Context) error
}

// CRUD is a module that serves T's seven routes under path. See package rest for the options.
func CRUD[T any](path string, options ...rest.Option) Module {
	return Module{
		Name:   strings.ReplaceAll(strings.Trim(path, "/"), "/", "."),
		Models: []any{new(T)},
		Setup:  func(app *App) error { return rest.Mount[T](app.Router(), path, app.DB(), options...) },
	}
}

// Auth is a module that logs the users of the model T in, with routes under path.
// Register one for each user model. See package auth for the options and the guards.
func Auth[T any](path string, options ...auth.Option) Module {
	return Module{
		Name:   strings.ReplaceAll(strings.Trim(path, "/"), "/", "."),
		Models: []any{new(T)},
		Setup: func(app *App) error {
			if shared := "warlock.auth"; !app.core.Has(shared) {
				app.Register(Module{Name: shared, Models: auth.Models(), Commands: auth.Commands()})
			}
			return auth.Mount[T](app.Router(), path, app.DB(), options...)
		},
	}
}

// App is one application. It shares no state with any other in the process.
type App struct{ core *core.App }

// New reads the settings and returns an app that has connected to nothing. It
// cannot fail: mistakes are reported together when the app starts.
func New(options ...Option) *App {
	chosen := core.Options{Overrides: map[string]string{}}
	for _, option := range options {
		option.apply(&chosen)
	}
	return &App{core.New(chosen)}
}

// Register adds modules. It panics once the app has started or given out its handler.
func (app *App) Register(modules ...Module) {
	for _, m := range modules {
		bound := core.Module{
			Module:  migrate.Module{Name: m.Name, Models: m.Models, Migrations: m.Migrations},
			Locales: m.Locales, Seeds: m.Seeds, Commands: m.Commands,
		}
		for _, c := range m.Connectors {
			bound.Connectors = append(bound.Connectors, c)
		}
		if m.Setup != nil {
			bound.Setup = func() error { return m.Setup(app) }
		}
		app.core.Register(bound)
	}
}

// Main runs the process's command line, which by default serves until SIGINT or
// SIGTERM. It makes the app's logger the default one, and exits with 1 on an error.
func (app *App) Main() {
	if status := app.core.Main(); status != 0 {
		os.Exit(status)
	}
}

// Run runs one command, such as "migrate", or with none serves until ctx ends.
// An app that has not been started runs one command that connects, and no more.
func (app *App) Run(ctx context.Context, args ...string) error { return app.core.Run(ctx, args) }

// Start runs the modules' Setup and starts the connectors, without listening:
// it goes with [App.Handler]. If a connector fails, those before it are stopped.
func (app *App) Start(ctx context.Context) error { return app.core.Start(ctx) }

// Stop ends open streams and stops the connectors in reverse order, for good.
func (app *App) Stop(ctx context.Context) error { return app.core.Stop(ctx) }

// Handler serves the app inside another server. [App.Start] reports the mistakes.
func (app *App) Handler() http.Handler { return app.core.Handler() }

// Context gives work outside a request the app's settings and services.
func (app *App) Context(ctx context.Context) context.Context { return app.core.Context(ctx) }

// Router is where modules declare routes and middleware.
func (app *App) Router() *whttp.Router { return app.core.Router }

// DB is the database of DATABASE_URL. Like the other services, it connects when the app starts.
func (app *App) DB() *orm.DB { return app.core.DB }

// Cache is the cache of CACHE_URL.
func (app *App) Cache() *cache.Cache { return app.core.Cache }

// Storage is the disk of STORAGE_URL.
func (app *App) Storage() *storage.Disk { return app.core.Disk }

// Mail is the mailer of MAIL_URL.
func (app *App) Mail() *mail.Mailer { return app.core.Mailer }

// Broker is the broker of BROKER_URL.
func (app *App) Broker() *broker.Broker { return app.core.Broker }

// Messages holds the app's translations.
func (app *App) Messages() *i18n.Bundle { return app.core.Messages }

// Validator takes the app's own rules.
func (app *App) Validator() *validate.Validator { return app.core.Validator }

// UseCases observes the app's use cases.
func (app *App) UseCases() *usecase.Runtime { return app.core.UseCases }

// Profiler collects the app's measurements.
func (app *App) Profiler() *measure.Profiler { return app.core.Profiler }

// Config holds the settings, for [config.Parse].
func (app *App) Config() *config.Source { return app.core.Source }

// Logger adds the request's id to records that are logged with its context.
func (app *App) Logger() *slog.Logger { return app.core.Logger }

// Provide makes service the app's one value of type T, which [Service] finds. Call it in Setup.
func Provide[T any](app *App, service T) { ambient.Provide(app.core.Ambient, service) }

// Service returns what [Provide] gave the app that ctx belongs to. It lets a
// guard or a command be built before the app.
func Service[T any](ctx context.Context) (T, bool) { return ambient.Service[T](ctx) }

// Now is the time on the clock of the app that ctx belongs to, which a test can move.
func Now(ctx context.Context) time.Time { return ambient.From(ctx).App.Now() }

// Outgoing runs r on every T that the app sends to a client, nested ones too. Call it in Setup.
func Outgoing[T any](app *App, r *resolve.Resolver[T]) { core.Outgoing(app.core, r) }

// Option changes how [New] makes an app.
type Option struct{ apply func(*core.Options) }

// Set overrides one setting, as in Set("HTTP_PORT", "8080"). "" unsets it.
func Set(name, value string) Option {
	return Option{func(o *core.Options) { o.Overrides[name] = value }}
}

// Config replaces the environment and the .env files.
func Config(source *config.Source) Option {
	return Option{func(o *core.Options) { o.Source = source }}
}

// Clock replaces the time of timestamps, tokens, humanTime and the in-process cache.
func Clock(now func() time.Time) Option { return Option{func(o *core.Options) { o.Clock = now }} }

// Logs replaces where logs go and how they look. LOG_LEVEL does not apply to it.
func Logs(handler slog.Handler) Option {
	return Option{func(o *core.Options) { o.LogHandler = handler }}
}

// Streams replaces the standard streams of commands and logs. Any may be nil.
func Streams(stdin io.Reader, stdout, stderr io.Writer) Option {
	return Option{func(o *core.Options) { o.Stdin, o.Stdout, o.Stderr = stdin, stdout, stderr }}
}

// HTTP edits the router's configuration: limits, error shapes, request ids.
func HTTP(edit func(*whttp.Config)) Option {
	return Option{func(o *core.Options) { o.HTTP = append(o.HTTP, edit) }}
}

// Server edits the server's configuration: timeouts, or a listener of your own.
func Server(edit func(*whttp.ServerConfig)) Option {
	return Option{func(o *core.Options) { o.Server = append(o.Server, edit) }}
}

// Database passes options to [orm.Open].
func Database(options ...orm.Option) Option {
	return Option{func(o *core.Options) { o.Database = append(o.Database, options...) }}
}

// Mail passes options to [mail.Open].
func Mail(options ...mail.Option) Option {
	return Option{func(o *core.Options) { o.Mail = append(o.Mail, options...) }}
}

// Broker passes options to [broker.Open].
func Broker(options ...broker.Option) Option {
	return Option{func(o *core.Options) { o.Broker = append(o.Broker, options...) }}
}

// Crypt passes options to [crypt.New].
func Crypt(options ...crypt.Option) Option {
	return Option{func(o *core.Options) { o.Crypt = append(o.Crypt, options...) }}
}

// OpenAPI passes options to [openapi.New]: the title, version and edits of the API's description.
func OpenAPI(options ...openapi.Option) Option {
	return Option{func(o *core.Options) { o.OpenAPI = append(o.OpenAPI, options...) }}
}

// OmitRoutes leaves out built-in routes: health, ready, uploads, public or openapi.
func OmitRoutes(names ...string) Option {
	return Option{func(o *core.Options) { o.OmitRoutes = append(o.OmitRoutes, names...) }}
}

// AutoSeed runs the seeds at every start outside production.
func AutoSeed() Option { return Option{func(o *core.Options) { o.AutoSeed = true }} }
