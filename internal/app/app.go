// Package app is the machinery behind warlock.App: it opens the services, loads
// the modules, and starts and stops them.
package app

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/app/lifecycle"
	"github.com/warlock/warlock/internal/app/logs"
	"github.com/warlock/warlock/internal/app/settings"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/mail"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

// warlock build sets these with -ldflags -X. They stand in for APP_ENV and APP_VERSION.
var builtEnv, builtVersion string

// Options are what a program says in code.
type Options struct {
	// Source replaces the environment and the .env files, and Overrides win over both.
	Source    *config.Source
	Overrides map[string]string

	Clock      func() time.Time
	LogHandler slog.Handler
	HTTP       []func(*whttp.Config)
	Server     []func(*whttp.ServerConfig)
	Database   []orm.Option
	Mail       []mail.Option
	Broker     []broker.Option
	Crypt      []crypt.Option
	OpenAPI    []openapi.Option
	OmitRoutes []string
	AutoSeed   bool

	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// App is one application. Its services exist from New on, and connect at Start.
type App struct {
	Ambient   *ambient.App
	Source    *config.Source
	Settings  settings.Settings
	Logger    *slog.Logger
	Messages  *i18n.Bundle
	Validator *validate.Validator
	Router    *whttp.Router
	DB        *orm.DB
	Cache     *cache.Cache
	Disk      *storage.Disk
	Mailer    *mail.Mailer
	Broker    *broker.Broker
	Profiler  *measure.Profiler
	UseCases  *usecase.Runtime

	options    Options
	secrets    *settings.Generated
	connectors lifecycle.Set
	migrator   *migrate.Migrator
	seeder     *seed.Seeder

	modules  []Module
	mistakes []error
	// Prepare loads the modules and builds the router, once, and returns every mistake.
	Prepare  func() error
	prepared bool

	// changing is held while the app starts or stops.
	changing         sync.Mutex
	started, stopped bool
}

// New never fails: a service that cannot be opened is replaced by its default,
// so that the modules can still be checked, and Prepare reports the mistake.
func New(options Options) *App {
	a := &App{options: options}
	a.Prepare = sync.OnceValue(a.prepare)
	a.readSettings()
	s := a.Settings

	if options.LogHandler != nil {
		a.Logger = logs.WithRequestID(options.LogHandler)
	} else {
		a.Logger = logs.New(cmp.Or[io.Writer](options.Stderr, os.Stderr), s.LogLevel, s.Production())
	}
	a.Ambient = &ambient.App{Zone: s.Zone, Clock: options.Clock}
	ambient.Provide(a.Ambient, a.Source)
	ambient.Provide(a.Ambient, a.Logger)

	a.openServices()
	a.setAddress(s.Addr())
	a.newRouter()
	return a
}

// Context returns ctx with the application's settings and services.
func (a *App) Context(ctx context.Context) context.Context { return ambient.WithApp(ctx, a.Ambient) }

// Fail records a mistake for Prepare to report. It ignores nil.
func (a *App) Fail(err error) {
	if err != nil {
		a.mistakes = append(a.mistakes, err)
	}
}

func (a *App) readSettings() {
	source := a.options.Source
	if source == nil {
		var err error
		if source, err = config.Load(""); err != nil {
			a.Fail(err)
			source = config.FromMap(nil)
		}
	}
	source = source.With(a.options.Overrides)
	for name, value := range map[string]string{"APP_ENV": builtEnv, "APP_VERSION": builtVersion} {
		if _, set := source.Lookup(name); !set && value != "" {
			source = source.With(map[string]string{name: value})
		}
	}
	var err error
	a.Source, a.secrets, err = settings.Generate(source)
	a.Fail(err)
	a.Settings, err = settings.Read(a.Source)
	a.Fail(err)
}

func (a *App) newRouter() {
	s := a.Settings
	c := whttp.Config{
		Context:        a.Context(context.Background()),
		Limits:         bind.Limits{Body: int64(s.BodyLimit), Upload: int64(s.UploadLimit)},
		TrustedProxies: s.TrustedProxies,
		Logger:         a.Logger,
		AccessLog:      s.AccessLog,
		RevealErrors:   s.Environment == config.Development && !s.Assumed,
	}
	for _, change := range a.options.HTTP {
		change(&c)
	}
	a.Router = whttp.NewRouter(c)
	// It comes first, so that a policy in the code replaces it.
	if len(s.CORSOrigins) > 0 {
		a.Router.Use(middleware.CORS(s.CORSOrigins))
	}
	ambient.Provide(a.Ambient, a.Router)
}
