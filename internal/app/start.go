package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"reflect"
	"slices"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/app/lifecycle"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

var errStopped = errors.New("the app has been stopped, and cannot start again: make a new one")

// Start runs the early connectors, the schema step and the late connectors. If
// one fails, what had started is stopped.
func (a *App) Start(ctx context.Context) error {
	if err := a.Prepare(); err != nil {
		return err
	}
	a.changing.Lock()
	defer a.changing.Unlock()
	if a.started && !a.stopped {
		return nil
	}
	ctx = a.Context(ctx)
	err := errors.Join(a.checkBaseURL(), catalog.Of(a.DB).CheckKeys())
	if check, ok := ambient.Service[ambient.CheckSecrets](ctx); ok {
		err = errors.Join(err, check(ctx))
	}
	if err == nil {
		err = a.connect(ctx, a.forServing(a.connectors.Phase(false)))
	}
	if err == nil && a.options.AutoSeed && !a.Settings.Production() {
		err = a.seeder.Run(ctx)
	}
	if err == nil {
		err = a.connectors.Start(ctx, a.connectors.Phase(true)...)
	}
	if err != nil {
		return errors.Join(err, a.abandon(ctx))
	}
	a.Broker.Work()
	a.started = true
	return nil
}

// dispensable reports whether the app can serve without the connector of that name.
func (a *App) dispensable(name string) bool {
	return name == a.Cache.Name() || name == a.Disk.Name() || name == a.Broker.Name()
}

// forServing lets the dispensable connectors start during an outage. A command
// gets no such leave: it would end before it could deliver what it owes.
func (a *App) forServing(connectors []lifecycle.Connector) []lifecycle.Connector {
	for i, c := range connectors {
		if service, ok := c.(lifecycle.Service); ok && a.dispensable(c.Name()) {
			connectors[i] = lifecycle.Dispensable(service, a.Logger)
		}
	}
	return connectors
}

// connect starts connectors, with the schema step straight after the database,
// so that whatever starts later can use its tables.
func (a *App) connect(ctx context.Context, connectors []lifecycle.Connector) error {
	if a.stopped {
		return errStopped
	}
	if len(connectors) == 0 {
		return nil
	}
	if err := a.secrets.Save(); err != nil {
		return err
	}
	for _, c := range connectors {
		if err := a.connectors.Start(ctx, c); err != nil {
			return err
		}
		if c.Name() != a.DB.Name() {
			continue
		}
		settle := a.migrator.Up
		if a.Settings.Production() {
			settle = a.migrator.Verify
		}
		if err := settle(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Stop ends open streams and stops the connectors, last first, within SHUTDOWN_TIMEOUT.
func (a *App) Stop(ctx context.Context) error {
	a.changing.Lock()
	defer a.changing.Unlock()
	return a.stop(ctx)
}

func (a *App) stop(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(a.Context(ctx), a.Settings.ShutdownTimeout)
	defer cancel()
	a.stopped = a.stopped || len(a.connectors.Running()) > 0
	a.Router.EndStreams()
	return a.connectors.Stop(ctx)
}

// abandon is stop for when ctx may be what has ended the work.
func (a *App) abandon(ctx context.Context) error { return a.stop(context.WithoutCancel(ctx)) }

// Serve starts the app, and answers requests until ctx ends.
func (a *App) Serve(ctx context.Context) error {
	config := whttp.ServerConfig{Addr: a.Settings.Addr(), Logger: a.Logger}
	for _, change := range a.options.Server {
		change(&config)
	}
	// Listening comes first: a port in use fails before anything is changed, and port 0 gets its number.
	if config.Listener == nil {
		var err error
		if config.Listener, err = new(net.ListenConfig).Listen(ctx, "tcp", config.Addr); err != nil {
			return fmt.Errorf("%w (HTTP_HOST and HTTP_PORT choose the address)", err)
		}
	}
	defer func() { _ = config.Listener.Close() }()
	a.setAddress(config.Listener.Addr().String())

	if err := a.Start(ctx); err != nil {
		return err
	}
	ctx = a.Context(ctx)
	err := a.connectors.Start(context.WithoutCancel(ctx), whttp.NewServer(a.Router, config))
	if err == nil {
		a.announce(ctx, config.Listener.Addr())
		<-ctx.Done()
		a.Logger.InfoContext(ctx, "stopping")
	}
	return errors.Join(err, a.Stop(context.WithoutCancel(ctx)))
}

func (a *App) announce(ctx context.Context, address net.Addr) {
	if a.Settings.Assumed {
		a.Logger.InfoContext(ctx, "APP_ENV is not set, so this is development, for this machine only", "data", a.Source.StoragePath())
	}
	attrs := []any{"url", "http://" + address.String(), "env", a.Settings.Environment, "version", a.Source.Version()}
	if a.Settings.BaseURL != "" {
		attrs = append(attrs, "base_url", a.Settings.BaseURL)
	}
	a.Logger.InfoContext(ctx, "listening", attrs...)
}

// setAddress makes the server's own address the base URL, unless that is set or this is production.
func (a *App) setAddress(address string) {
	base := a.Settings.BaseURL
	if host, port, err := net.SplitHostPort(address); base == "" && !a.Settings.Production() && err == nil {
		if ip := net.ParseIP(host); host == "" || (ip != nil && ip.IsUnspecified()) {
			host = "localhost"
		}
		base = "http://" + net.JoinHostPort(host, port)
	}
	a.Ambient.BaseURL, a.Ambient.StorageURL = base, a.Disk.PublicURL()
	if base != "" {
		a.Ambient.StorageURL = cmp.Or(a.Ambient.StorageURL, base+"/uploads")
	}
}

// checkBaseURL finds at start-up what would otherwise fail each answer that holds a URL.
func (a *App) checkBaseURL() error {
	var unserved []tags.Cast
	if a.Ambient.BaseURL == "" {
		unserved = append(unserved, tags.CastURL, tags.CastUploadsURL)
	}
	if a.Ambient.StorageURL == "" {
		unserved = append(unserved, tags.CastStorageURL)
	}
	seen := map[reflect.Type]bool{}
	for _, route := range a.Router.Routes() {
		if f := findCast(route.Out, unserved, seen); f != nil {
			return fmt.Errorf("%s shows %s as a URL: set BASE_URL to the address at which clients reach the app", route, f)
		}
	}
	return nil
}

func findCast(t reflect.Type, casts []tags.Cast, seen map[reflect.Type]bool) *reflectx.Field {
	if t == nil || seen[t] || len(casts) == 0 {
		return nil
	}
	seen[t] = true
	if k := t.Kind(); k == reflect.Pointer || k == reflect.Slice || k == reflect.Array || k == reflect.Map {
		return findCast(t.Elem(), casts, seen)
	}
	plan, err := reflectx.Of(t)
	if err != nil {
		return nil
	}
	for _, f := range plan.Fields {
		if f.Wire == "" {
			continue
		}
		if f.Tags.Res != nil && slices.Contains(casts, f.Tags.Res.Cast) {
			return f
		}
		if inner := findCast(f.Type, casts, seen); inner != nil {
			return inner
		}
	}
	return nil
}
