package socket_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/i18n"
	wtest "github.com/warlock/warlock/testing"
)

// TestMain holds every test to it that no goroutine outlives Stop.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type Customer struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	Email    string `res:"email" validate:"required,max=100"`
	Password string `validate:"required" save:"hash"`
}

type Admin struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	Email    string `res:"email" validate:"required,max=100"`
	Password string `validate:"required" save:"hash"`
}

type Product struct {
	Name     i18n.Text `res:"name,cast=localized"`
	Cost     int       `res:"cost,for=Admins"`
	Supplier string    `bun:"supplier"`
}

func (Product) Admins(ctx context.Context) bool { return auth.Is(ctx, "admin") }

var pen = Product{Name: i18n.NewText("en", "Pen", "de", "Stift"), Cost: 3, Supplier: "Acme"}

// fixture is a started app with a socket server.
type fixture struct {
	*wtest.Server
	IO   *socket.Server
	Main *socket.Namespace
	Logs *syncBuffer
	To   target
}

type setup struct {
	wtest.Config
	Socket    []socket.Option
	Limits    socket.Limits
	Polling   bool
	MapErrors func(error) error
	// Guard is the middleware of the main namespace. With it, the app has customers and admins.
	Guard   []whttp.Handler
	Modules []warlock.Module
}

// start gives the main namespace the events echo, join and leave, and then whatever declare adds.
func (s setup) start(t testing.TB, declare ...func(*socket.Namespace)) *fixture {
	f := &fixture{Logs: new(syncBuffer)}
	modules := []warlock.Module{{Setup: func(app *warlock.App) error {
		f.IO = socket.Mount(app.Router(), append(s.Socket, socket.Limit(s.Limits))...)
		f.Main = f.IO.Namespace("/", s.Guard...)
		f.Main.On("echo", whttp.Handle(func(_ context.Context, text string) (string, error) { return text, nil }))
		f.Main.On("join", whttp.Handle(func(ctx context.Context, room string) ([]string, error) {
			err := socket.Caller(ctx).Join(room)
			return socket.Caller(ctx).Rooms(), err
		}))
		f.Main.On("leave", whttp.Handle(func(ctx context.Context, room string) ([]string, error) {
			socket.Caller(ctx).Leave(room)
			return socket.Caller(ctx).Rooms(), nil
		}))
		for _, more := range declare {
			more(f.Main)
		}
		if s.MapErrors != nil {
			app.Router().MapErrors(s.MapErrors)
		}
		return nil
	}}}
	if s.Guard != nil {
		modules = append(modules, warlock.Auth[Customer]("/customers"), warlock.Auth[Admin]("/admins"))
	}
	s.Options = append(s.Options, warlock.Logs(slog.NewTextHandler(f.Logs, nil)))
	f.Server = s.New(t, append(modules, s.Modules...)...)
	f.To = target{URL: f.URL, Polling: s.Polling}
	return f
}

func (f *fixture) connect(t testing.TB) *client {
	t.Helper()
	return connect(t, f.To, "/", "")
}

func (f *fixture) connectWith(t testing.TB, token string) *client {
	t.Helper()
	return connect(t, f.To, "/", fmt.Sprintf(`{"token":%q}`, token))
}

func (f *fixture) customer(t testing.TB, id int64) *Customer {
	user := &Customer{ID: id, Email: fmt.Sprint("c", id, "@shop.example"), Password: "long enough"}
	wtest.Create(t, f.Server, user)
	return user
}

func (f *fixture) admin(t testing.TB, id int64) *Admin {
	user := &Admin{ID: id, Email: fmt.Sprint("a", id, "@shop.example"), Password: "long enough"}
	wtest.Create(t, f.Server, user)
	return user
}

// quiet shows that nothing else was sent to the clients, since emits keep their order.
func (f *fixture) quiet(t testing.TB, clients ...*client) {
	t.Helper()
	for _, c := range clients {
		require.NoError(t, f.IO.Namespace(c.namespace).ToSocket(c.ID).Emit(f.Context(t), "end", nil))
		c.Expect(`["end",null]`)
	}
}

func do(f func(ctx context.Context) error) whttp.Handler {
	return whttp.Func(func(c *whttp.Context) error { return f(c.Context()) })
}

func take[T any](t testing.TB, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(patience):
		t.Fatal("nothing came")
	}
	return value
}

type syncBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func (b *syncBuffer) Has(text string) bool { return strings.Contains(b.String(), text) }
