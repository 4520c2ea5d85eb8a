package socket

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	sio "github.com/zishang520/socket.io/servers/socket/v3"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/reflectx/bind"
)

// Whatever runs an application's code is a call to a router that no HTTP request
// can reach. That gives it the binding, errors, recovery and logs of a request.
// These are its methods, which logs and start-up mistakes show.
const (
	methodHandshake = "HANDSHAKE"
	methodEvent     = "EVENT"
	methodTask      = "SOCKET"
)

func (s *Server) build() error {
	s.mu.Lock()
	s.prepared = true
	mistakes := s.mistakes
	s.mu.Unlock()

	s.calls = whttp.NewRouter(s.router.Config())
	r := s.calls.With(whttp.Limit(bind.Limits{Body: s.limits.Message}))
	taken := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(s.namespaces)) {
		mistakes = append(mistakes, s.namespaces[name].mount(r, taken))
	}
	if s.namespaces["/"] == nil {
		// The library always has a main namespace. This is its answer for any other that is missing.
		s.io.Use(func(_ *sio.Socket, next func(*sio.ExtendedError)) {
			next(sio.NewExtendedError("Invalid namespace", nil))
		})
	}
	return errors.Join(append(mistakes, s.calls.Build())...)
}

func (n *Namespace) mount(r *whttp.Router, taken map[string]bool) (err error) {
	fail := func(cause error) { err = errors.Join(err, fmt.Errorf("socket: namespace %s: %w", n.name, cause)) }
	if !usableName(n.name) || strings.ContainsAny(n.name, ",?# ") {
		fail(fmt.Errorf("its name must be at most %d bytes, without a space, comma, ? or #", maxName))
	}
	isNil := func(f func(context.Context, string)) bool { return f == nil }
	if slices.ContainsFunc(n.onDisconnect, isNil) || slices.ContainsFunc(n.onConnect, func(f func(context.Context) error) bool { return f == nil }) {
		fail(errors.New("a function given to OnConnect or OnDisconnect is nil"))
	}
	n.path = freePath("", n.name[1:], taken)
	r.Method(methodHandshake, n.path, whttp.Func(runTask), whttp.Use(n.middleware...), whttp.DropUnknown())
	r.Method(methodTask, n.path, whttp.Func(runTask), whttp.Quiet())

	events := r.With(whttp.Use(whttp.Func(confirmCaller, whttp.RunFirst())), whttp.Check(answersJSON))
	for _, e := range n.events {
		if err := checkEventName(e.name); err != nil {
			fail(err)
		} else if n.eventPaths[e.name] != "" {
			fail(fmt.Errorf("the event %q has two handlers: rename one", e.name))
		}
		n.eventPaths[e.name] = freePath(strings.TrimSuffix(n.path, "/"), e.name, taken)
		events.Method(methodEvent, n.eventPaths[e.name], e.handler, e.options...)
	}
	n.server.io.Of(n.name, nil).Use(n.handshake)
	return err
}

var unfitForPath = regexp.MustCompile(`^[:.]|[^\pL\pN:._-]`)

// freePath makes a path that reads like the name, whatever is in that.
func freePath(prefix, name string, taken map[string]bool) string {
	path := prefix + "/" + unfitForPath.ReplaceAllString(name, "_")
	for taken[path] {
		path += "~"
	}
	taken[path] = true
	return path
}

func answersJSON(_ context.Context, route *whttp.Route) error {
	if route.ContentType != "" && !strings.Contains(route.ContentType, "json") || route.Uploads {
		return errors.New("an event takes and answers JSON: serve files and streams from a route")
	}
	return nil
}

type taskKey struct{}

func withTask(ctx context.Context, task func(*whttp.Context) error) context.Context {
	return context.WithValue(ctx, taskKey{}, task)
}

func runTask(c *whttp.Context) error {
	return c.Context().Value(taskKey{}).(func(*whttp.Context) error)(c)
}

// request is a call that comes from the connection's client.
func (c *connection) request(ctx context.Context, method, path string, body []byte) *http.Request {
	req := &http.Request{
		Method: method, URL: &url.URL{Path: path}, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header: c.header.Clone(), Host: c.host, RemoteAddr: c.remoteAddr, TLS: c.tls, Body: http.NoBody,
	}
	if len(body) > 0 && string(body) != "null" {
		req.Header.Set("Content-Type", "application/json")
		req.Body, req.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	}
	return req.WithContext(ctx)
}

func (s *Server) call(req *http.Request) *answer {
	a := &answer{header: http.Header{}}
	s.calls.ServeHTTP(a, req)
	if a.status == 0 {
		a.status = http.StatusInternalServerError
	}
	return a
}

// answer is what a call wrote.
type answer struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (a *answer) Header() http.Header         { return a.header }
func (a *answer) WriteHeader(status int)      { a.status = status }
func (a *answer) Write(p []byte) (int, error) { return a.body.Write(p) }

func (a *answer) failed() bool { return a.status >= http.StatusBadRequest }

// data is the body as an argument. Only a handler that writes by itself can make one that is no JSON.
func (a *answer) data() any {
	switch body := a.body.Bytes(); {
	case len(body) == 0:
		return nil
	case json.Valid(body):
		return json.RawMessage(body)
	}
	return a.body.String()
}

// refusal is the answer as a connect_error.
func (a *answer) refusal() *sio.ExtendedError {
	usual := struct{ Error string }{http.StatusText(a.status)}
	_ = json.Unmarshal(a.body.Bytes(), &usual) // another shape keeps the status's text
	return sio.NewExtendedError(usual.Error, a.data())
}
