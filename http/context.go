package whttp

import (
	"context"
	"net/http"
	"time"

	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
)

// Context is one request on its way through a route. It is reused afterwards,
// so keep neither it nor its writer; [Context.Context] is what to pass on.
type Context struct {
	core     *core
	exchange *exchange
	ctx      context.Context
	values   *ambient.Values
	started  time.Time

	// req is the request as it arrived until Request makes a copy of it, with a limited body.
	// The copy is stale once ctx has changed.
	req           *http.Request
	copied, stale bool
	inputs        []*bind.Input
	// w is outer, or a layer that middleware has put over it.
	w     *writer
	outer writer

	route *Route
	chain []step
	next  int
	// err stopped the chain. Once failed is set it has been logged and answered.
	err    error
	failed bool
	// broken means that the answer was cut short.
	broken     bool
	writeError ErrorWriter
	ginKeys    map[any]any
}

// Context carries the request's locale, user, scopes and id. It is safe to keep
// and to share between goroutines.
func (c *Context) Context() context.Context { return c.ctx }

// SetContext replaces the context with one derived from it, for the rest of the request.
func (c *Context) SetContext(ctx context.Context) { c.ctx, c.stale = ctx, true }

// Route is the route that matched. When none did, its Method and Path are "".
func (c *Context) Route() *Route { return c.route }

// Param is a path parameter, decoded, or "".
func (c *Context) Param(name string) string {
	value, _ := c.values.Param(name)
	return value
}

// Prefers reports whether the client's Accept names mediaType, and ranks nothing
// above it. A write whose Accept is missing or */* prefers the type of its body.
// It adds Accept to the answer's Vary.
func (c *Context) Prefers(mediaType string) bool {
	if header := c.w.Header(); header["Vary"] == nil {
		header["Vary"] = varyAcceptValue
	} else {
		c.Vary("Accept")
	}
	accept, method := c.req.Header["Accept"], c.req.Method
	if (len(accept) == 0 || len(accept) == 1 && accept[0] == "*/*") && method != http.MethodGet && method != http.MethodHead {
		accept = c.req.Header["Content-Type"]
	}
	return fields.Prefers(accept, mediaType)
}

// Header is the header of the answer.
func (c *Context) Header() http.Header { return c.w.Header() }

// Vary adds the names of request headers on which the answer depends.
func (c *Context) Vary(names ...string) { fields.AddVary(c.w.Header(), names...) }

// Writer is the way down to net/http. Writing to it counts as answering. It
// flushes and hijacks, also through [http.ResponseController].
func (c *Context) Writer() http.ResponseWriter { return c.w }

// Status is the status that was answered, or 0 before that.
func (c *Context) Status() int { return c.w.status }

// Next runs the rest of the chain, and returns its error unanswered, for the
// caller to return or replace. An error that is dropped without another answer
// is still answered. Call [Context.Fail] to learn its status.
func (c *Context) Next() error {
	for c.next < len(c.chain) && c.w.status == 0 {
		run := c.chain[c.next]
		c.next++
		if err := run(c); err != nil {
			c.next, c.err = len(c.chain), err
			return err
		}
	}
	if c.w.status == 0 {
		return c.err
	}
	return nil
}

// NextWith is [Context.Next] for middleware that records or transforms the
// answer: all of it goes to w, that of an error too. The error is returned all
// the same, and is not answered again once the caller has answered.
func (c *Context) NextWith(w http.ResponseWriter) error {
	outer := c.w
	c.w = &writer{ResponseWriter: w, owner: c}
	defer func() { c.w, outer.whole = outer, c.w.whole }()
	err := c.Next()
	c.Fail(err)
	return err
}
