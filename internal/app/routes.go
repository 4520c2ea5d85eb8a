package app

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"time"

	"golang.org/x/sync/singleflight"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/errs"
)

const checkTimeout = 2 * time.Second

func (a *App) addOwnRoutes() {
	probes := a.Router.With(whttp.Public(), whttp.Quiet(), whttp.Tags("health"))
	var names []string
	add := func(name string, declare func(named whttp.Option)) {
		if names = append(names, name); !slices.Contains(a.options.OmitRoutes, name) {
			declare(whttp.Name(name))
		}
	}

	add("health", func(named whttp.Option) {
		probes.Get("/health", whttp.Handle(alive), named, whttp.Summary("Say that the process is alive"))
	})
	add("ready", func(named whttp.Option) {
		probes.Get("/ready", whttp.Handle(a.readiness()), named, whttp.Summary("Check the connectors"), whttp.Errors(http.StatusServiceUnavailable))
	})
	add("uploads", func(named whttp.Option) {
		serve := func(c *whttp.Context) error { return a.Disk.Serve(c.Writer(), c.Request(), c.Param("path")) }
		a.Router.Get("/uploads/*path", whttp.Func(serve), named, whttp.Public(), whttp.Hidden())
	})
	add("public", func(named whttp.Option) {
		folder := a.Source.Path("public")
		if info, err := os.Stat(folder); err == nil && info.IsDir() {
			a.Router.Static("/public", os.DirFS(folder), time.Hour, named, whttp.Public(), whttp.Hidden())
		}
	})
	document := a.newDocument()
	add("openapi", func(whttp.Option) {
		if *a.Settings.Docs {
			document.Mount(a.Router)
		}
	})

	for _, name := range a.options.OmitRoutes {
		if !slices.Contains(names, name) {
			a.Fail(fmt.Errorf("warlock.OmitRoutes: no built-in route is named %s%s", name, suggest.Hint(name, names)))
		}
	}
}

type health struct {
	// Status is ok, or degraded when the app serves without one of its helpers.
	Status string `json:"status"`
	// Checks says of each connector whether it is up or down.
	Checks map[string]string `json:"checks,omitempty"`
}

func alive(context.Context, whttp.None) (health, error) { return health{Status: "ok"}, nil }

// readiness fails for the database and the modules' own connectors. The app
// serves without the cache, the disk and the broker, and an outage of one of
// them must not take every replica out of service at once.
func (a *App) readiness() func(context.Context, whttp.None) (health, error) {
	var checking singleflight.Group

	check := func(ctx context.Context) (health, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), checkTimeout)
		defer cancel()
		// Checking mail would log in to its server on every probe.
		results := a.connectors.Check(ctx, a.Mailer.Name())
		report, ready := health{"ok", map[string]string{}}, len(results) > 0
		for name, err := range results {
			if report.Checks[name] = "up"; err != nil {
				a.Logger.WarnContext(ctx, "a connector is down", "connector", name, "error", err)
				report.Checks[name], report.Status = "down", "degraded"
				ready = ready && a.dispensable(name)
			}
		}
		if !ready {
			return report, errs.Unavailable("app.notReady").WithPayload("checks", report.Checks)
		}
		return report, nil
	}
	return func(ctx context.Context, _ whttp.None) (health, error) {
		report, err, _ := checking.Do("", func() (any, error) { return check(ctx) })
		return report.(health), err
	}
}
