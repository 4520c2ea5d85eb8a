package socket

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gorilla/websocket"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/socket/internal/wire"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
)

// partingTime is left to a poll's answer that is under way when the server stops.
const partingTime = time.Second

var (
	errOrigin      = errs.Forbidden("socket.originRefused")
	errUnavailable = errs.Unavailable("http.unavailable")
)

// mount declares the two routes that carry every connection. The router's
// Build also reports the mistakes in the namespaces.
func (s *Server) mount(r *whttp.Router) {
	r = r.With(whttp.Hidden(), whttp.Public(), whttp.Quiet()).With(s.route...)
	r.Get(s.path, whttp.Func(s.serve), whttp.LongLived(), whttp.Check(func(context.Context, *whttp.Route) error { return s.prepare() }))
	r.Post(s.path, whttp.Func(s.serve), whttp.Limit(bind.Limits{Body: s.limits.Message}))
}

func (s *Server) serve(c *whttp.Context) error {
	header, err := vetOrigin(c)
	if err != nil {
		return err
	}
	if c.Request().Method == http.MethodPost {
		// The library would cut a long body short without saying so.
		if _, err := c.Body(); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(c.Context(), wire.Silence(s.limits.Heartbeat))
	defer cancel()
	defer context.AfterFunc(s.serving, cancel)()

	query := protocolQuery(c.Request().URL.Query())
	if !query.Has("sid") {
		conn, err := s.admit(c, header)
		if err != nil {
			return err
		}
		defer conn.releaseUnlessOpened()
		ctx = context.WithValue(ctx, connectionKey{}, conn)
	}
	if !websocket.IsWebSocketUpgrade(c.Request()) {
		defer hurryWhenDone(ctx, c.Writer())()
	}

	req := c.Request().Clone(ctx)
	req.URL.RawQuery = query.Encode()
	req.Header.Del("Origin") // The library would allow a WebSocket no origin but its own.
	c.Header().Set("X-Content-Type-Options", "nosniff")
	if s.engine.ServeHTTP(c.Writer(), req); c.Status() == 0 {
		return errUnavailable
	}
	return nil
}

// protocolQuery has one value for each of Engine.IO's keys, so that the library reads it as this package does.
func protocolQuery(sent url.Values) url.Values {
	query := url.Values{}
	for _, key := range []string{"EIO", "transport", "sid", "b64"} {
		if value := sent.Get(key); value != "" {
			query.Set(key, value)
		}
	}
	return query
}

// hurryWhenDone keeps a client that has stopped reading from holding its poll, and with it a Stop.
func hurryWhenDone(ctx context.Context, w http.ResponseWriter) (release func()) {
	hurried := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(partingTime)) // a writer without deadlines needs none
		close(hurried)
	})
	return func() {
		if !stop() {
			<-hurried
		}
	}
}

// vetOrigin holds WebSockets to the route's CORS policy, which browsers do not. It
// returns the request's header, without cookies that the policy would not let through.
func vetOrigin(c *whttp.Context) (http.Header, error) {
	header := c.Request().Header
	origin := header.Get("Origin")
	switch {
	case origin == "", sameHost(origin, "//"+c.Request().Host), sameHost(origin, ambient.From(c.Context()).App.BaseURL):
	case c.Header().Get("Access-Control-Allow-Origin") == "":
		return nil, errOrigin
	case c.Header().Get("Access-Control-Allow-Credentials") != "true":
		header = header.Clone()
		header.Del("Cookie")
	}
	return header, nil
}

func sameHost(a, b string) bool {
	first, firstErr := url.Parse(a)
	second, secondErr := url.Parse(b)
	return firstErr == nil && secondErr == nil && first.Host != "" && strings.EqualFold(first.Host, second.Host)
}
