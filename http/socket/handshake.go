package socket

import (
	"context"
	"encoding/json"
	"strings"

	sio "github.com/zishang520/socket.io/servers/socket/v3"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/http/socket/internal/wire"
	"github.com/warlock/warlock/internal/ambient"
)

// handshake is the library's middleware. The connection reads nothing until it returns.
func (n *Namespace) handshake(raw *sio.Socket, next func(*sio.ExtendedError)) {
	if !n.server.begin() {
		return
	}
	s := &Socket{namespace: n, conn: connectionOf(raw.Conn()), raw: raw, done: make(chan struct{})}
	n.rooms.Add(s, rooms.Room{Kind: rooms.Everyone}, rooms.Room{Kind: rooms.Socket, Name: s.ID()})

	if refusal := s.vet(); refusal != nil {
		s.ended.Store(true)
		close(s.done)
		wire.Settle(raw, func() { next(refusal) })
		s.forget()
		return
	}
	s.conn.count(+1)
	raw.OnAny(s.receive)
	// Adding a listener cannot fail. The library's queue may still hold events, which come first.
	_ = raw.On("disconnecting", func(arguments ...any) {
		reason, _ := arguments[0].(string)
		s.ended.Store(true)
		raw.Enqueue(func() { s.part(reason) })
	})
	wire.Settle(raw, func() { next(nil) })

	if !raw.Connected() && !s.ended.Load() {
		// The connection closed first.
		s.ended.Store(true)
		s.part("")
		return
	}
	s.settled.Store(true)
	if raw.Conn().ReadyState() != "open" || s.dismissed.Load() {
		// That came too early for the library to act on.
		raw.Disconnect(false)
	}
	s.open()
}

// vet runs the namespace's middleware, and gives the socket its context.
func (s *Socket) vet() *sio.ExtendedError {
	server, auth := s.namespace.server, s.raw.Handshake().Auth
	ctx, cancel := context.WithTimeout(context.WithValue(server.app, callerKey{}, s), server.limits.Handshake)
	defer cancel()
	defer context.AfterFunc(s.conn.alive, cancel)()

	accepted := false
	method, task := methodHandshake, func(c *whttp.Context) error {
		err := s.accept(c)
		accepted = err == nil
		return err
	}
	if s.conn.messages.count() > server.limits.Rate {
		method, task = methodTask, failWith(errRate)
	}

	body, _ := json.Marshal(auth) // it was decoded from JSON
	req := s.conn.request(withTask(ctx, task), method, s.namespace.path, body)
	req.URL.RawQuery = s.conn.query
	if token, _ := auth["token"].(string); strings.TrimSpace(token) != "" {
		req.Header.Set("Authorization", "Bearer "+bare(token))
	}
	if a := server.call(req); !accepted || a.failed() {
		return a.refusal()
	}
	return nil
}

// bare takes the scheme off a token, if it has one.
func bare(token string) string {
	token = strings.TrimSpace(token)
	if scheme, rest, _ := strings.Cut(token, " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(rest)
	}
	return token
}

// accept runs when all the middleware has let the socket in.
func (s *Socket) accept(c *whttp.Context) error {
	// Each event gets a request id of its own.
	ctx, values := ambient.Derive(context.WithoutCancel(c.Context()))
	values.RequestID = ""
	s.authorization = c.Request().Header.Get("Authorization")
	s.values.Store(&ctx)
	s.tenant.Store(new(s.namespace.server.tenantOf(ctx)))
	if values.User == nil {
		return nil
	}
	s.namespace.rooms.Join(s, userRoom(values.User.Type, values.User.ID), 0)
	return s.watchLogin(c.Context())
}

func failWith(err error) func(*whttp.Context) error {
	return func(*whttp.Context) error { return err }
}
