// Package wtest runs modules on a real loopback server for table tests. Each
// server has its own database, cache, disk and mailbox, and reads neither the
// environment nor .env, so tests can run in parallel.
//
//	srv := wtest.New(t, warlock.CRUD[Product]("/products"))
//	srv.Run(t, []wtest.Case{
//		{Name: "creates", Request: "POST /products", Body: `{"name":"Pen"}`, Status: 201, Keep: map[string]string{"id": "product.id"}},
//		{Name: "reads", Request: "GET /products/{id}", Want: `{"product":{"name":"Pen"}}`},
//	})
package wtest

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/mail"
	"github.com/warlock/warlock/orm"
)

const (
	// patience bounds each wait, so that a stuck test fails with a cause.
	patience = time.Minute
	// cheapestHash is bcrypt's lowest cost.
	cheapestHash = 4
)

// Config changes how a server is made. Its zero value is what [New] uses.
type Config struct {
	// Settings stand in for the environment, and Options are passed to the app last.
	Settings map[string]string
	Options  []warlock.Option
	// DatabaseURL is a PostgreSQL or MySQL server on which the test gets an empty
	// database, dropped afterwards. Import its driver. "" is SQLite.
	DatabaseURL string
	// Seed runs the modules' seeds.
	Seed bool
	// Now stops the app's clock at a time; see [Server.SetTime].
	Now time.Time
	// SkipOpenAPI lets answers differ from the app's OpenAPI document. ListedErrors
	// instead asks more of them: a 4xx must be one that its route lists.
	SkipOpenAPI, ListedErrors bool
}

// Server is a started app. It stops when the test ends.
type Server struct {
	App *warlock.App
	// URL is the server's address, for clients of your own.
	URL string
	// Mailbox has every message that the app has sent. None leaves the process.
	Mailbox *mail.Mailbox

	client *http.Client
	now    atomic.Pointer[time.Time]

	described described

	mu   sync.Mutex
	kept map[string]any
	// invalid has the inputs that the app's own error writer was given, by request id.
	invalid sync.Map
}

// New starts a server with these modules. A mistake in them fails the test.
func New(t testing.TB, modules ...warlock.Module) *Server {
	t.Helper()
	return Config{}.New(t, modules...)
}

// New starts a server with this configuration.
func (c Config) New(t testing.TB, modules ...warlock.Module) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })

	s := &Server{URL: "http://" + listener.Addr().String(), Mailbox: new(mail.Mailbox), kept: map[string]any{}}
	s.client = &http.Client{
		Transport:     &http.Transport{},
		Timeout:       patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	s.described.skip, s.described.listedErrors = c.SkipOpenAPI, c.ListedErrors
	if !c.Now.IsZero() {
		s.SetTime(c.Now)
	}
	s.App = warlock.New(c.options(t, s)...)
	s.App.Register(modules...)
	if err := s.App.Start(t.Context()); err != nil {
		t.Fatalf("the app did not start: %v", err)
	}

	server := whttp.NewServer(s.App.Router(), whttp.ServerConfig{Listener: listener, Logger: s.App.Logger()})
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		s.client.CloseIdleConnections()
		if err := errors.Join(server.Stop(ctx), s.App.Stop(ctx)); err != nil {
			t.Errorf("the app did not stop cleanly: %v", err)
		}
	})
	require.NoError(t, server.Start(s.Context(t)))
	return s
}

func (c Config) options(t testing.TB, s *Server) []warlock.Option {
	settings := map[string]string{
		"APP_ENV":  "test",
		"BASE_URL": s.URL,
		// The name keeps servers apart on a shared Redis or RabbitMQ.
		"APP_NAME":           "test-" + strings.ToLower(rand.Text()[:10]),
		"DATABASE_URL":       c.database(t),
		"JWT_SECRET":         crypt.GenerateKey(),
		"APP_ENCRYPTION_KEY": crypt.GenerateKey(),
	}
	maps.Copy(settings, c.Settings)
	options := []warlock.Option{
		warlock.Config(config.FromMap(settings).WithRoot(t.TempDir())),
		warlock.Clock(s.clock),
		warlock.Logs(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		warlock.Streams(strings.NewReader(""), t.Output(), t.Output()),
		warlock.Mail(mail.Capture(s.Mailbox)),
		warlock.Crypt(crypt.PasswordCost(cheapestHash)),
	}
	if c.Seed {
		options = append(options, warlock.AutoSeed())
	}
	return append(append(options, c.Options...), warlock.HTTP(s.watchErrors))
}

func (c Config) database(t testing.TB) string {
	server := c.DatabaseURL
	if server == "" {
		server = "sqlite::memory:"
	}
	url, drop, err := orm.Scratch(t.Context(), server)
	require.NoError(t, err)
	t.Cleanup(func() {
		if err := drop(context.Background()); err != nil {
			t.Errorf("drop the test's database: %v", err)
		}
	})
	return url
}

// Context has the app's settings and services, for calling repositories and
// services without HTTP. It ends with the test.
func (s *Server) Context(t testing.TB) context.Context { return s.App.Context(t.Context()) }

// SetTime stops the app's clock at now: that of timestamps, tokens, humanTime
// and the in-process cache.
func (s *Server) SetTime(now time.Time) { s.now.Store(&now) }

// Advance moves the app's clock, and stops it there.
func (s *Server) Advance(by time.Duration) { s.SetTime(s.clock().Add(by)) }

func (s *Server) clock() time.Time {
	if now := s.now.Load(); now != nil {
		return *now
	}
	return time.Now()
}

// Wait returns once use-case observers and broker subscribers have nothing left to do.
func (s *Server) Wait(t testing.TB) {
	t.Helper()
	ctx, cancel := context.WithTimeout(s.Context(t), patience)
	defer cancel()
	require.NoError(t, errors.Join(s.App.UseCases().Wait(ctx), s.App.Broker().Wait(ctx)))
}

// Create stores records, as fixtures, and fills in their keys. It is outside
// every scope, so a scoped record must name its owner.
func Create[T any](t testing.TB, s *Server, records ...*T) {
	t.Helper()
	repo := orm.NewRepo[T](s.App.DB())
	for _, record := range records {
		require.NoError(t, repo.Create(orm.Unscoped(s.Context(t)), record))
	}
}
