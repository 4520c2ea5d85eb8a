package whttp

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/warlock/warlock/http/internal/pattern"
)

// Engine returns the gin engine that the routes are built on. Routes declared
// on it directly get a request id, the context, recovery and the access log,
// but none of the router's middleware; nor does middleware given to the engine
// reach the router's routes. [Gin] adapts either kind of gin function.
func (r *Router) Engine() *gin.Engine { return r.core.engine }

func (k *core) newEngine() {
	if gin.IsDebugging() && os.Getenv(gin.EnvGinMode) == "" {
		gin.SetMode(gin.ReleaseMode)
	}
	k.engine = gin.New()
	k.engine.RedirectTrailingSlash = false
	trust(k.engine, k)
	k.own = k.engine.Group("")
	k.engine.Use(k.fromGin(func(c *Context, g *gin.Context) {
		if g.FullPath() == "" {
			c.dispatch()
			done(g)
		} else {
			g.Request = c.Request()
		}
	}))
}

// trust stops gin's ClientIP from believing every forwarding header, as it does by default.
func trust(engine *gin.Engine, k *core) {
	var ranges []string
	for _, proxy := range k.proxies {
		ranges = append(ranges, proxy.String())
	}
	_ = engine.SetTrustedProxies(ranges) // they are parsed already
}

// fromGin finds a request's Context behind gin's writer. A request that was
// given to the engine directly is sent round through the router.
func (k *core) fromGin(run func(*Context, *gin.Context)) gin.HandlerFunc {
	return func(g *gin.Context) {
		if c := contextBehind(g); c != nil && c.core == k {
			run(c, g)
			return
		}
		k.top.ServeHTTP(g.Writer, g.Request)
		done(g)
	}
}

// done keeps gin from running further handlers, or adding an answer of its own.
func done(g *gin.Context) {
	g.Writer.WriteHeaderNow()
	g.Abort()
}

// register gives gin every route that its tree can hold. It refuses a wildcard
// beside other routes, so those, like the other leftovers, are found by lookup.
func (b *builder) register() {
	var leftovers []*Route
	// gin allows one parameter name at each position, so the first one given stays.
	names := map[string]string{}
	for _, route := range b.ranked {
		if !fitsGin(route) {
			leftovers = append(leftovers, route)
			continue
		}
		route.contested = slices.ContainsFunc(leftovers, func(other *Route) bool { return pattern.Overlap(other.pattern, route.pattern) })
		path := ""
		for _, segment := range route.pattern {
			if segment.Kind == pattern.Param {
				if names[path] == "" {
					names[path] = ":" + segment.Text
				}
				segment.Text = names[path]
			}
			path += "/" + segment.Text
		}
		b.fail(route, b.handle(route, pattern.Join(path)))
	}
}

func fitsGin(route *Route) bool {
	return slices.Contains(usualMethods, route.Method) && route.Method != http.MethodHead &&
		!slices.ContainsFunc(route.pattern, func(s pattern.Segment) bool {
			return s.Kind == pattern.Wildcard || s.Kind == pattern.Literal && strings.ContainsAny(s.Text, `:\`)
		})
}

func (b *builder) handle(route *Route, path string) (err error) {
	defer func() {
		if refusal := recover(); refusal != nil {
			err = fmt.Errorf("it clashes with a route declared on the gin engine: %v", refusal)
		}
	}()
	b.own.Handle(route.Method, path, b.fromGin(func(c *Context, g *gin.Context) {
		// gin splits the decoded path, and lets a parameter be empty.
		if route.contested || c.req.URL.RawPath != "" || slices.ContainsFunc(g.Params, func(p gin.Param) bool { return p.Value == "" }) {
			c.dispatch()
			return
		}
		for i, param := range g.Params {
			c.addParam(route.Params[i], param.Value)
		}
		c.run(route, route.chain)
	}))
	return nil
}
