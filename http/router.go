// Package whttp is the HTTP pipeline: routes, middleware, typed handlers,
// answers, errors and the server.
//
// A request goes one way: route, middleware, bind, validate, handler, encode,
// one write. Every request gets an id, a locale, size limits and recovery from
// panics, with nothing to register.
//
//	r := whttp.NewRouter(whttp.Config{})
//	r.Group("/orders", guard).Post("/", whttp.Handle(place), whttp.Status(201))
//	err := r.Build()
package whttp

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/warlock/warlock/http/internal/pattern"
)

// Router collects routes and serves them. A group is a Router too: it declares
// under its own prefix, middleware and options, and shares all else with its parent.
//
// Declaring never panics and is not safe for concurrent use. [Router.Build]
// reports the mistakes.
type Router struct {
	core       *core
	parent     *Router
	prefix     string
	middleware []Handler
	options    []Option
}

// declaration is a route as it was written, before its groups are applied.
type declaration struct {
	group        *Router
	method, path string
	handler      Handler
	options      []Option
}

// anyMethod is the method of a route that takes them all.
const anyMethod = "*"

// NewRouter returns a router without routes.
func NewRouter(config Config) *Router {
	r := &Router{prefix: "/"}
	r.core = newCore(r, config)
	return r
}

// Group returns a router for the routes under prefix, which pass through middleware.
func (r *Router) Group(prefix string, middleware ...Handler) *Router {
	return &Router{core: r.core, parent: r, prefix: pattern.Join(r.prefix, prefix), middleware: append([]Handler(nil), middleware...)}
}

// With returns a group whose routes all get these options. A [Name] among them
// becomes the prefix of the routes' own names.
func (r *Router) With(options ...Option) *Router {
	return &Router{core: r.core, parent: r, prefix: r.prefix, options: options}
}

// Use adds middleware to every route of r, those already declared included. On
// the top router, all but guards also run for requests that match no route.
func (r *Router) Use(middleware ...Handler) {
	if r.core.open("middleware") {
		r.middleware = append(r.middleware, middleware...)
	}
}

// Get declares a GET route, which also answers HEAD. A path has parameters
// (/:id) and may end in a wildcard (/*path).
func (r *Router) Get(path string, handler Handler, options ...Option) {
	r.Method(http.MethodGet, path, handler, options...)
}

// Post declares a POST route.
func (r *Router) Post(path string, handler Handler, options ...Option) {
	r.Method(http.MethodPost, path, handler, options...)
}

// Put declares a PUT route.
func (r *Router) Put(path string, handler Handler, options ...Option) {
	r.Method(http.MethodPut, path, handler, options...)
}

// Patch declares a PATCH route.
func (r *Router) Patch(path string, handler Handler, options ...Option) {
	r.Method(http.MethodPatch, path, handler, options...)
}

// Delete declares a DELETE route.
func (r *Router) Delete(path string, handler Handler, options ...Option) {
	r.Method(http.MethodDelete, path, handler, options...)
}

// Method declares a route for any one method, or with "*" for all of them.
func (r *Router) Method(method, path string, handler Handler, options ...Option) {
	if r.core.open("the route " + method + " " + pattern.Join(r.prefix, path)) {
		r.core.declared = append(r.core.declared, declaration{r, strings.ToUpper(method), path, handler, options})
	}
}

// Mount hands prefix and all below it to a net/http handler, for every method.
// The handler sees the whole path; [http.StripPrefix] takes the prefix off.
func (r *Router) Mount(prefix string, handler http.Handler, options ...Option) {
	r.Method(anyMethod, prefix+"/*path", HTTP(handler), append([]Option{Hidden()}, options...)...)
}

// Routes lists the routes in the order of their declaration. It is empty before [Router.Build].
func (r *Router) Routes() []*Route { return append([]*Route(nil), r.core.routes...) }

// Match returns the route that answers a method and URL, or nil. It needs [Router.Build].
func (r *Router) Match(method string, target *url.URL) *Route {
	route, _ := r.core.lookup(method, pattern.Segments(target))
	return route
}
