package socket

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	sio "github.com/zishang520/socket.io/servers/socket/v3"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/internal/suggest"
)

// maxName bounds the name of a namespace, an event or a room.
const maxName = 200

var errNoServer = errors.New("the app has no socket server: call socket.Mount in a module's Setup")

// Namespace is a channel with its own middleware, events and rooms. Clients
// can connect only to those that were declared; the main one is "/".
type Namespace struct {
	server *Server
	name   string
	// err is set for one that does not exist.
	err error

	middleware   []whttp.Handler
	events       []event
	onConnect    []func(context.Context) error
	onDisconnect []func(context.Context, string)

	// path and eventPaths are its routes among the server's calls.
	path       string
	eventPaths map[string]string
	rooms      rooms.Index[*Socket]
	// warned is the minute of the last warning about a missing tenant.
	warned atomic.Int64
}

type event struct {
	name    string
	handler whttp.Handler
	options []whttp.Option
}

// Namespace declares a namespace, or returns it if a module has done so. After
// the application has started it only finds one, and emits to an unknown one fail.
//
// The middleware runs on each handshake, after any that the namespace already
// has. It sees a request with the connection's headers and query, the client's
// auth object as its body, and auth.token as its bearer token. The context that
// it leaves is that of the socket, and its error is the client's connect_error.
func (s *Server) Namespace(name string, middleware ...whttp.Handler) *Namespace {
	name = "/" + strings.TrimPrefix(name, "/")
	if s == nil {
		return &Namespace{name: name, err: errNoServer}
	}
	n := s.findOrAdd(name)
	if len(middleware) > 0 {
		s.declare("middleware of "+name, func() { n.middleware = append(n.middleware, middleware...) })
	}
	return n
}

func (s *Server) findOrAdd(name string) *Namespace {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := s.namespaces[name]
	switch {
	case n != nil:
	case s.prepared:
		known := slices.Sorted(maps.Keys(s.namespaces))
		n = &Namespace{server: s, name: name, err: fmt.Errorf("no module declares the namespace %s%s", name, suggest.Hint(name, known))}
	default:
		n = &Namespace{server: s, name: name, eventPaths: map[string]string{}}
		s.namespaces[name] = n
	}
	return n
}

// On declares the handler of an event. The event's one argument is its input, and
// its output or error goes to the client's ack. The options are those of a route:
// [whttp.Use] adds middleware to this event. One socket's events are handled in order.
func (n *Namespace) On(name string, handler whttp.Handler, options ...whttp.Option) {
	n.server.declare("the event "+name, func() { n.events = append(n.events, event{name, handler, options}) })
}

// OnConnect adds a function that runs once a socket has connected, before its
// first event. An error is sent to the client, which is then disconnected.
func (n *Namespace) OnConnect(f func(ctx context.Context) error) {
	n.server.declare("OnConnect", func() { n.onConnect = append(n.onConnect, f) })
}

// OnDisconnect adds a function that runs after a socket's last event, while it is
// still in its rooms. The reason is Socket.IO's, such as "ping timeout".
func (n *Namespace) OnDisconnect(f func(ctx context.Context, reason string)) {
	n.server.declare("OnDisconnect", func() { n.onDisconnect = append(n.onDisconnect, f) })
}

func usableName(name string) bool {
	return name != "" && len(name) <= maxName && utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
}

func checkEventName(name string) error {
	switch {
	case !usableName(name):
		return fmt.Errorf("the event name %.200q must be 1 to %d bytes of printable text", name, maxName)
	case sio.SOCKET_RESERVED_EVENTS.Has(name):
		return fmt.Errorf("the event name %q is Socket.IO's own: choose another, or use OnConnect or OnDisconnect", name)
	}
	return nil
}
