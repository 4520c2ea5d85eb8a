package whttp

import (
	"maps"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/warlock/warlock/http/internal/pattern"
)

// Gin makes a handler or middleware of a gin function. Next, Abort, Param,
// FullPath, Set and Get work as they do in gin. An error given to the gin
// context, without an answer, is answered as if it had been returned. As in gin,
// it does not stop the chain: middleware that refuses a request must also call Abort.
func Gin(handler gin.HandlerFunc, options ...Option) Handler {
	return newHandler(handler, anywhere, func(route *Route) step { return ginStep(route, handler) }, options)
}

// ginStep runs handler in an engine of its own that holds just this route.
// Only so does gin fill in its context's unexported chain and full path.
func ginStep(route *Route, handler gin.HandlerFunc) step {
	path := route.Path
	if parsed, err := pattern.Parse(path); err != nil || strings.Count(path, ":")+strings.Count(path, "*") != len(parsed.Names()) || strings.Contains(path, `\`) {
		path = "" // gin would panic on it
	}
	engine := gin.New()
	engine.RedirectTrailingSlash = false
	trust(engine, route.core)
	chain := gin.HandlersChain{enterGin, handler, leaveGin}
	if path == "" {
		engine.NoRoute(chain...)
	} else {
		engine.GET(path, chain...)
	}
	itself := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: path}}

	return func(c *Context) error {
		call := &ginCall{writer: c.w, c: c}
		engine.ServeHTTP(call, itself)
		c.next = len(c.chain)
		return call.err
	}
}

// ginCall is the writer that carries a Context into gin, and an error out.
type ginCall struct {
	*writer
	c   *Context
	err error
	// over drops what gin writes by itself after its handlers.
	over bool
}

func (g *ginCall) WriteHeader(status int) {
	if !g.over {
		g.writer.WriteHeader(status)
	}
}

type ginCallKey struct{}

func behind(g *gin.Context) http.ResponseWriter {
	if wrapper, ok := g.Writer.(interface{ Unwrap() http.ResponseWriter }); ok {
		return wrapper.Unwrap()
	}
	return nil
}

// contextBehind is nil unless the router's own writer is right behind gin's.
func contextBehind(g *gin.Context) *Context {
	if w, ok := behind(g).(*writer); ok && w == &w.owner.outer && w.owner.chain == nil {
		return w.owner
	}
	return nil
}

func enterGin(g *gin.Context) {
	call, own := behind(g).(*ginCall), g.Writer
	c := call.c
	g.Status(http.StatusOK)
	g.Request, g.Params, g.Keys = c.Request(), g.Params[:0], maps.Clone(c.ginKeys)
	for i, param := range c.values.Params {
		if i == len(c.values.Params)-1 && strings.Contains(c.route.Path, "/*") {
			param.Value = "/" + param.Value // as gin gives a wildcard
		}
		g.Params = append(g.Params, gin.Param{Key: param.Name, Value: param.Value})
	}
	g.Set(ginCallKey{}, call)
	g.Next()

	if last := g.Errors.Last(); last != nil && call.err == nil && !own.Written() {
		call.err, call.over = last.Err, true
	}
	own.WriteHeaderNow()
}

// leaveGin goes on with the chain, unless the gin function aborted it, answered, or is the handler.
func leaveGin(g *gin.Context) {
	call := g.MustGet(ginCallKey{}).(*ginCall)
	c := call.c
	if isHandler := c.next == len(c.chain)-1 && c.route.Path != ""; isHandler || g.Writer.Written() {
		return
	}
	c.req, c.ginKeys = g.Request, g.Keys
	c.SetContext(g.Request.Context())
	if call.err = c.NextWith(g.Writer); call.err != nil {
		_ = g.Error(call.err) // it returns its argument
	}
	for key, value := range c.ginKeys {
		g.Set(key, value)
	}
}
