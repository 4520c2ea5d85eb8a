// Package socket serves Socket.IO clients, over WebSocket and long polling.
//
//	chat := socket.Mount(app.Router()).Namespace("/chat", auth.Required())
//	chat.On("say", whttp.Handle(say))
//	err := chat.To("lobby").Emit(ctx, "said", message)
//
// Handlers and middleware are those of package whttp. So an event's input is
// validated by its tags, its ack is encoded as a resource, and an error has the
// shape and the language of an HTTP answer. Emits reach every replica through
// the application's broker.
package socket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"sync"

	sio "github.com/zishang520/socket.io/servers/socket/v3"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/socket/internal/wire"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker"
)

// Server is an application's Socket.IO server.
type Server struct {
	settings
	// app has the application's settings and services, and nothing of any request.
	app    context.Context
	router *whttp.Router
	io     *sio.Server
	engine http.Handler
	// own is nil on the application's port.
	own *whttp.Server

	// prepare makes calls, once, and returns every mistake.
	prepare func() error
	calls   *whttp.Router

	// work ends when Stop gives up on the handlers, and serving when it begins.
	work, serving       context.Context
	endWork, endServing context.CancelFunc
	subscription        *broker.Subscription
	tasks               sync.WaitGroup

	mu          sync.Mutex
	namespaces  map[string]*Namespace
	mistakes    []error
	prepared    bool
	running     bool
	connections map[*connection]struct{}
	byAddress   map[netip.Prefix]int
}

// Mount returns the server of the router's application. The first call makes it,
// to start and stop with the application, and only that call may have options. Call
// it in a module's Setup, or in main. Mistakes are reported when the application starts.
func Mount(r *whttp.Router, options ...Option) *Server {
	app := cmp.Or(r.Config().Context, context.Background())
	if s := From(app); s != nil {
		if len(options) > 0 {
			s.fail(errors.New("an earlier call has made the server, so these options come too late: give them to a socket.Mount in main"))
		}
		return s
	}
	s := &Server{
		app: app, router: r,
		namespaces: map[string]*Namespace{}, connections: map[*connection]struct{}{}, byAddress: map[netip.Prefix]int{},
	}
	s.fail(s.read(options))
	s.prepare = sync.OnceValue(s.build)
	s.work, s.endWork = context.WithCancel(context.Background())
	s.serving, s.endServing = context.WithCancel(context.Background())
	s.io = wire.NewServer(s.limits.Message, s.limits.Heartbeat)
	// The library's own limit must not come before this package's.
	s.io.SetConnectTimeout(max(s.io.ConnectTimeout(), s.limits.Handshake))
	s.engine = s.io.ServeHandler(nil)
	_ = s.io.Engine().On("connection", opened) // adding a listener cannot fail

	addConnector, inApp := ambient.Service[ambient.AddConnector](app)
	if !inApp {
		s.fail(errors.New("the router belongs to no application: use app.Router()"))
		s.mount(r)
		return s
	}
	if s.ownPort {
		s.own = s.newOwnServer()
	} else {
		s.mount(r)
	}
	ambient.Provide(ambient.From(app).App, s)
	ambient.Provide(ambient.From(app).App, ambient.LoginsEnded(s.loginsEnded))
	addConnector(connector{s})
	return s
}

// From returns the server of the application that ctx belongs to. Without one
// it returns nil, whose namespaces fail every emit with an error that says so.
func From(ctx context.Context) *Server {
	s, _ := ambient.Service[*Server](ctx)
	return s
}

// Addr is the host:port of a server with its own [Port], once it listens. Otherwise it is "".
func (s *Server) Addr() string {
	if s.own == nil {
		return ""
	}
	return s.own.Addr()
}

// IO is the way down to the library, for binary events or dynamic namespaces. Use it
// in Setup. Its listeners get JSON arguments as [encoding/json.RawMessage]. What is
// sent through it passes no encoder and no broker, and its rooms are not this package's.
func (s *Server) IO() *sio.Server { return s.io }

func (s *Server) fail(err error) {
	if err == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mistakes = append(s.mistakes, fmt.Errorf("socket: %w", err))
}

// declare runs change, unless it is too late for that.
func (s *Server) declare(what string, change func()) {
	if s == nil {
		slog.Error("socket: " + what + " is ignored: " + errNoServer.Error())
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.prepared {
		s.logger().Error("socket: " + what + " was declared after the app started, and is ignored")
		return
	}
	change()
}

func (s *Server) logger() *slog.Logger { return cmp.Or(s.router.Config().Logger, slog.Default()) }
