package whttp

import (
	"context"
	"net/http"
	"sync/atomic"
)

// HTTP makes a handler of a net/http one. It finds path parameters with
// [http.Request.PathValue], and may hijack the connection.
func HTTP(handler http.Handler, options ...Option) Handler {
	return newHandler(handler, handlerOnly, always(func(c *Context) error {
		handler.ServeHTTP(c.w, c.standardRequest())
		c.w.WriteHeader(http.StatusOK)
		return nil
	}), options)
}

// standardRequest is the request as [http.ServeMux] would hand it on.
func (c *Context) standardRequest() *http.Request {
	req := c.Request()
	req.Pattern = c.route.Path
	for _, param := range c.values.Params {
		req.SetPathValue(param.Name, param.Value)
	}
	return req
}

// HTTPMiddleware makes middleware of net/http's kind. wrap is called once. The
// handler that it is given answers errors itself, so that their status can be seen.
func HTTPMiddleware(wrap func(next http.Handler) http.Handler, options ...Option) Handler {
	if wrap == nil {
		return Handler{}
	}
	wrapped := wrap(http.HandlerFunc(resume))
	return newHandler(wrap, middlewareOnly, always(func(c *Context) error {
		req := c.standardRequest()
		rest := &continuation{start: *c}
		c.next = len(c.chain)
		wrapped.ServeHTTP(c.w, req.WithContext(context.WithValue(c.ctx, continuationKey{}, rest)))
		c.w.WriteHeader(http.StatusOK)

		finished := rest.finished.Load()
		if finished == nil {
			return nil
		}
		c.SetContext(finished.ctx)
		c.failed, c.broken, c.w.whole = finished.failed, finished.broken, finished.outer.whole
		if finished.failed {
			return finished.err
		}
		return nil
	}), options)
}

// continuation is the rest of a chain. It runs on a Context of its own, since
// middleware such as [http.TimeoutHandler] returns while it is still running.
type continuation struct {
	start    Context
	finished atomic.Pointer[Context]
}

type continuationKey struct{}

func resume(w http.ResponseWriter, req *http.Request) {
	rest, ok := req.Context().Value(continuationKey{}).(*continuation)
	if !ok {
		panic("net/http middleware passed on a request whose context does not derive from the one it was given")
	}
	c := rest.start
	c.w, c.inputs = &c.outer, nil
	defer c.releaseInputs()
	c.ctx, c.req, c.stale = req.Context(), req, true
	c.err = c.NextWith(w)
	finished := c
	rest.finished.Store(&finished)
}
