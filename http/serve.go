package whttp

import (
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
)

var contexts = sync.Pool{New: func() any { return new(Context) }}

// ServeHTTP answers a request, also under [http.StripPrefix] in another server.
func (r *Router) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	k := r.core
	var buildErr error
	if !k.built.Load() || k.buildErr != nil {
		buildErr = r.Build()
	}
	c := contexts.Get().(*Context)
	c.begin(k, w, req)
	defer c.end()
	if buildErr != nil {
		c.Fail(buildErr)
		return
	}
	k.engine.ServeHTTP(c.w, req)
}

func (c *Context) begin(k *core, w http.ResponseWriter, req *http.Request) {
	x := &exchange{Context: req.Context(), core: k, req: req}
	c.core, c.exchange, c.req, c.route = k, x, req, k.unmatched
	c.outer = writer{ResponseWriter: w, owner: c}
	c.w = &c.outer
	if k.config.AccessLog {
		c.started = time.Now()
	}

	locale := ""
	if k.bundle != nil {
		locale = k.bundle.Detect(req)
	}
	c.ctx, c.values = x.child.DeriveWithLocale(x, locale)
	if k.app != nil && k.app != c.values.App {
		if c.values.RequestID != "" {
			// Another app has mounted this one. Its users and rows are not ours.
			c.values.User, c.values.Scopes, c.values.Unscoped = nil, nil, false
			c.values.AfterCommit, c.values.Outgoing = nil, nil
		}
		c.values.App = k.app
	}
	c.values.Params = x.params[:0]

	if c.values.RequestID == "" {
		if sent := req.Header[k.config.RequestIDHeader]; len(sent) > 0 && usableID(sent[0]) {
			c.values.RequestID = sent[0]
		} else {
			c.values.RequestID = k.config.NewRequestID()
		}
	}
	x.requestID[0] = c.values.RequestID
	w.Header()[k.config.RequestIDHeader] = x.requestID[:]
}

// addParam is for the time before the context is shared.
func (c *Context) addParam(name, value string) {
	c.values.Params = append(c.values.Params, ambient.Param{Name: name, Value: value})
}

func (c *Context) run(route *Route, chain []step) {
	c.route, c.chain = route, chain
	if route.longLived {
		var release func()
		c.ctx, release = c.untilStop(c.ctx)
		defer release()
	}
	if route.longLived || route.timeout > 0 {
		newPace(c).renew()
	}
	c.Fail(c.Next())
}

// end is deferred: it answers a panic, logs the request and frees the Context.
func (c *Context) end() {
	if value := recover(); value != nil {
		c.w = &c.outer
		if value == http.ErrAbortHandler { //nolint:errorlint // net/http compares it this way
			c.broken = true
		} else {
			c.failed = false
			c.Fail(newPanicError(value))
		}
	}
	if c.core.config.AccessLog && (!c.route.quiet || c.outer.status >= http.StatusBadRequest) {
		c.logAccess()
	}
	// Hanging up is the only way to tell a client that an answer is incomplete.
	hangUp := c.broken && c.exchange.Context.Value(http.ServerContextKey) != nil
	c.releaseInputs()
	*c = Context{inputs: c.inputs}
	contexts.Put(c)
	if hangUp {
		panic(http.ErrAbortHandler)
	}
}

// panicError does not unwrap: a panic is a 500 whatever its value.
type panicError struct {
	value any
	stack string
}

func newPanicError(value any) *panicError {
	if known, ok := value.(*panicError); ok {
		return known
	}
	return &panicError{value, string(debug.Stack())}
}

func (p *panicError) Error() string { return fmt.Sprintf("panic: %v", p.value) }

// logAccess leaves the query out, since tokens travel there.
func (c *Context) logAccess() {
	attrs := []slog.Attr{
		slog.String("route", c.route.Path),
		slog.Int("status", c.outer.status),
		slog.Int64("bytes", c.outer.size),
		slog.Duration("duration", time.Since(c.started)),
		slog.String("ip", c.exchange.clientIP().String()),
	}
	if user := ambient.From(c.ctx).User; user != nil {
		attrs = append(attrs, slog.String("user", fmt.Sprint(user.Type, ":", user.ID)))
	}
	c.Log(slog.LevelInfo, "request", attrs...)
}

// Log writes to the router's logger, adding the request's id, method and path.
func (c *Context) Log(level slog.Level, message string, attrs ...slog.Attr) {
	req := c.exchange.req
	c.core.logger().LogAttrs(c.ctx, level, message, append([]slog.Attr{
		slog.String("request_id", RequestID(c.ctx)), slog.String("method", req.Method), slog.String("path", req.URL.Path),
	}, attrs...)...)
}

// RequestID is the id of the request that ctx belongs to, or "".
func RequestID(ctx context.Context) string { return ambient.From(ctx).RequestID }

func newRequestID() string {
	const ones = 0x0101010101010101
	var text [32]byte
	for i := 0; i < len(text); i += 16 {
		random := rand.Uint64()
		for half, digits := range [2]uint64{random & (ones * 0xf), random >> 4 & (ones * 0xf)} {
			// Each byte holds one digit; adding 6 carries in those that need a letter.
			letters := (digits + ones*6) >> 4 & ones
			binary.LittleEndian.PutUint64(text[i+8*half:], digits+ones*'0'+letters*('a'-'0'-10))
		}
	}
	return string(text[:])
}

// usableID takes 1 to 128 printable ASCII characters.
func usableID(id string) bool {
	for i := range len(id) {
		if id[i] < ' ' || id[i] > '~' {
			return false
		}
	}
	return id != "" && len(id) <= 128
}
