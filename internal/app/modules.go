package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"reflect"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/app/lifecycle"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
	"github.com/warlock/warlock/reflectx/resolve"
)

// Module is warlock.Module with its Setup bound to the app.
type Module struct {
	migrate.Module
	Locales    fs.FS
	Seeds      []seed.Seed
	Connectors []lifecycle.Connector
	Commands   []command.Command
	Setup      func() error
}

// Register adds a module. A module's Setup may add more.
func (a *App) Register(m Module) {
	if a.prepared {
		panic(fmt.Sprintf("warlock: module %q is registered after the app has been started or asked for its handler", m.Name))
	}
	a.modules = append(a.modules, m)
}

// Has reports whether a module of that name is registered.
func (a *App) Has(name string) bool {
	return slices.ContainsFunc(a.modules, func(m Module) bool { return m.Name == name })
}

func (a *App) prepare() error {
	for priority, c := range []lifecycle.Connector{a.Mailer, a.Cache, a.DB, a.Disk, a.Broker, a.Profiler, a.UseCases} {
		a.Fail(a.connectors.AddAt(c, priority+1))
	}
	var schemas []migrate.Module
	var seeds []seed.Seed
	for i := 0; i < len(a.modules); i++ {
		m := a.modules[i]
		if err := a.load(m); err != nil {
			a.Fail(inModule(m.Name, err))
		}
		schemas, seeds = append(schemas, m.Module), append(seeds, m.Seeds...)
	}
	a.prepared = true
	a.migrator, a.seeder = migrate.New(a.DB, schemas...), seed.New(a.DB, seeds...)
	a.addOwnRoutes()

	ctx := a.Context(context.Background())
	for _, err := range []error{a.DB.Err(), a.migrator.Err(), a.seeder.Err(), a.Router.Build(), a.runner().Check(ctx)} {
		a.Fail(err)
	}
	if err := errors.Join(a.mistakes...); err != nil {
		return mistakeList{err}
	}
	return nil
}

func (a *App) load(m Module) error {
	a.DB.Register(m.Models...)
	var mistakes []error
	if m.Locales != nil {
		mistakes = append(mistakes, a.Messages.Load(m.Locales))
	}
	for _, c := range m.Connectors {
		if c == nil {
			mistakes = append(mistakes, errors.New("a connector is nil"))
			continue
		}
		mistakes = append(mistakes, a.connectors.Add(c))
		if fallible, ok := c.(interface{ Err() error }); ok {
			mistakes = append(mistakes, fallible.Err())
		}
	}
	if m.Setup != nil {
		mistakes = append(mistakes, m.Setup())
	}
	return errors.Join(mistakes...)
}

func inModule(name string, err error) error {
	if name == "" {
		return err
	}
	return fmt.Errorf("module %s: %w", name, err)
}

// mistakeList prints each mistake once, since one bad tag is found by everything that reads it.
type mistakeList struct{ error }

func (l mistakeList) Unwrap() error { return l.error }

func (l mistakeList) Error() string {
	all := strings.Split(l.error.Error(), "\n")
	var lines []string
	for _, line := range all {
		// Whoever passes a mistake on puts its own name in front.
		repeats := func(other string) bool { return strings.HasSuffix(line, ": "+other) }
		if !slices.Contains(lines, line) && !slices.ContainsFunc(all, repeats) {
			lines = append(lines, line)
		}
	}
	if len(lines) == 1 {
		return lines[0]
	}
	return fmt.Sprintf("%d mistakes:\n  %s", len(lines), strings.Join(lines, "\n  "))
}

// Outgoing attaches a resolver to everything that the app encodes.
func Outgoing[T any](a *App, r *resolve.Resolver[T]) {
	a.Fail(r.Err())
	t := reflect.TypeFor[T]()
	step := ambient.From(resolve.WithOutgoing(context.Background(), r)).Outgoing[t][0]
	a.Ambient.Outgoing = a.Ambient.Outgoing.With(t, step)
}

// Handler answers nothing but 500 for an app with mistakes, since a module that
// failed halfway may have declared its routes and not their guard.
func (a *App) Handler() http.Handler {
	err := a.Prepare()
	if err == nil {
		return a.Router
	}
	a.Logger.Error("the app cannot serve", "error", err)
	refusing := whttp.NewRouter(whttp.Config{Logger: a.Logger})
	refusing.Use(whttp.Func(func(*whttp.Context) error { return err }))
	return refusing
}
