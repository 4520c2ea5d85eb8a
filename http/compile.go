package whttp

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/warlock/warlock/http/internal/pattern"
	"github.com/warlock/warlock/internal/endpoint"
	"github.com/warlock/warlock/reflectx/bind"

	"github.com/warlock/warlock/internal/ambient"
)

// compile applies a declaration's groups, middleware and options to a new route.
func (b *builder) compile(d declaration, path string) *Route {
	route := b.newRoute(d.method, pattern.Join(d.group.prefix, path))
	route.Handler = d.handler.name

	// The route's own options are read first for its name and middleware, which
	// selectors need, and applied last.
	var own Route
	own.apply(d.handler.options)
	own.apply(d.options)
	namePrefix := route.applyGroups(d.group)
	name := ""
	if own.Name != "" {
		name = namePrefix + own.Name
	}
	route.Name = name
	middleware := b.selectFor(route, append(route.use, own.use...))

	for _, h := range middleware {
		route.apply(h.options)
		route.Middleware = append(route.Middleware, h.name)
		if h.role == guard {
			route.Guarded = route.Guarded || !h.optional
			route.apply([]Option{Errors(http.StatusUnauthorized, http.StatusForbidden)})
		}
	}
	route.apply(d.handler.options)
	route.apply(d.options)
	route.Name = name
	b.settle(route)
	var errorTypes endpoint.ErrorTypes
	for _, format := range b.formats {
		errorTypes = appendMissing(errorTypes, format.mediaType)
	}
	Attach(errorTypes)(route)

	for _, h := range middleware {
		route.chain = append(route.chain, h.prepare(route))
		if h.place == first && h.role != guard {
			route.preflight = append(route.preflight, route.chain[len(route.chain)-1])
		}
	}
	route.preflight = slices.Concat(route.preflight, b.unmatched.preflight)
	if err := d.handler.fits(true); err != nil {
		b.fail(route, err)
	} else {
		if len(route.chain) > 0 {
			route.chain = append(route.chain, confirmUser)
		}
		route.chain = append(route.chain, d.handler.prepare(route), sendNone)
	}
	return route
}

// confirmUser keeps middleware that follows the last guard from moving a user into another tenant.
func confirmUser(c *Context) error {
	if user := ambient.From(c.ctx).User; user != nil && user.Confirm != nil {
		return user.Confirm(c.ctx)
	}
	return nil
}

// sendNone ends every chain. It is reached only when the handler did not answer.
func sendNone(c *Context) error { return c.Send(None{}) }

// compileUnmatched makes the route of 404s, 405s and automatic OPTIONS. Its
// preflight is the part that follows the RunFirst middleware of a real route.
func (b *builder) compileUnmatched() *Route {
	route := b.newRoute("", "")
	middleware := slices.DeleteFunc(slices.Clone(b.top.middleware), func(h Handler) bool {
		return h.fits(false) != nil || h.role == guard || h.place == last || !h.appliesTo(route)
	})
	b.settle(route)
	for _, h := range inRunningOrder(middleware) {
		route.chain = append(route.chain, h.prepare(route))
		if h.place != first {
			route.preflight = append(route.preflight, route.chain[len(route.chain)-1])
		}
	}
	route.chain = append(route.chain, answerUnmatched)
	route.preflight = append(route.preflight, answerUnmatched)
	return route
}

func (b *builder) newRoute(method, path string) *Route {
	return &Route{core: b.core, Method: method, Path: path, Limits: overlay(defaultLimits, b.config.Limits)}
}

// defaultLimits are bind's, spelt out so that a route can state its own.
var defaultLimits = bind.Limits{Body: 1 << 20, Upload: 10 << 20, Depth: 32, Keys: 1000, Index: 1000, Errors: 100}

// applyGroups works from the top router down to group, and returns the prefix of names.
func (r *Route) applyGroups(group *Router) (namePrefix string) {
	if group == nil {
		return ""
	}
	namePrefix = r.applyGroups(group.parent)
	r.Name = ""
	r.apply(group.options)
	r.use = append(r.use, group.middleware...)
	if r.Name != "" {
		namePrefix += r.Name + "."
	}
	return namePrefix
}

// selectFor returns the middleware that runs on route, in its order.
func (b *builder) selectFor(route *Route, candidates []Handler) []Handler {
	var selected []Handler
	for _, h := range candidates {
		b.selectors = appendMissing(b.selectors, slices.Concat(h.only, h.except)...)
		if err := h.fits(false); err != nil {
			b.fail(route, err)
		} else if h.appliesTo(route) {
			selected = append(selected, h)
		}
	}
	return inRunningOrder(selected)
}

// inRunningOrder also drops every CORS policy but the last, since the first would answer each preflight.
func inRunningOrder(middleware []Handler) (ordered []Handler) {
	for _, h := range middleware {
		ordered = append(slices.DeleteFunc(ordered, func(earlier Handler) bool { return h.cors && earlier.cors }), h)
	}
	slices.SortStableFunc(ordered, func(a, b Handler) int { return cmp.Compare(a.place, b.place) })
	return ordered
}

// settle works out what follows from the options.
func (b *builder) settle(route *Route) {
	route.Status = cmp.Or(route.Status, http.StatusOK)
	if !hasBody(route.Status) {
		route.ContentType = ""
	}
	if route.In != nil {
		route.apply([]Option{Errors(http.StatusBadRequest, b.config.Validation.Status)})
		if route.Method != http.MethodGet && route.Method != http.MethodHead {
			route.apply([]Option{Errors(http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType)})
		}
		if route.Uploads = takesFiles(route.In, nil); !route.Uploads {
			route.Limits.Upload = min(route.Limits.Upload, route.Limits.Body)
		}
	}
	slices.Sort(route.Errors)
	route.bindOptions = slices.Clip(append(route.bindOptions, bind.Limit(route.Limits)))
}
