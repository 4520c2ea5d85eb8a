package whttp

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/internal/pattern"
	"github.com/warlock/warlock/kit/errs"
)

var usualMethods = []string{
	http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions,
}

// rank puts the more specific path first and, for one path, HEAD before GET and "*" last.
func rank(a, b *Route) int {
	weight := func(r *Route) int { return map[string]int{http.MethodHead: -1, anyMethod: 1}[r.Method] }
	return cmp.Or(pattern.Compare(a.pattern, b.pattern), cmp.Compare(weight(a), weight(b)))
}

// lookup is the rule by which routes are chosen; gin's tree is its fast path.
func (k *core) lookup(method string, segments []string) (*Route, []string) {
	for _, route := range k.ranked {
		if route.Method == method || route.Method == anyMethod || route.Method == http.MethodGet && method == http.MethodHead {
			if values, ok := route.pattern.Match(segments); ok {
				return route, values
			}
		}
	}
	return nil, nil
}

// dispatch answers a request that gin's tree did not settle.
func (c *Context) dispatch() {
	k, segments := c.core, pattern.Segments(c.req.URL)
	route, values := k.lookup(c.req.Method, segments)
	if route != nil {
		for i, value := range values {
			c.addParam(route.Params[i], value)
		}
		c.run(route, route.chain)
		return
	}
	chain := k.unmatched.chain
	if asked := c.req.Header.Get("Access-Control-Request-Method"); c.req.Method == http.MethodOptions && asked != "" {
		if route, _ = k.lookup(asked, segments); route != nil {
			chain = route.preflight
		}
	}
	c.run(k.unmatched, chain)
}

func answerUnmatched(c *Context) error {
	segments := pattern.Segments(c.exchange.req.URL)
	var allowed []string
	for _, route := range c.core.routes {
		// Files served at the root would turn every 404 into a 405.
		everything := len(route.pattern) == 1 && route.pattern[0].Kind == pattern.Wildcard
		if _, ok := route.pattern.Match(segments); ok && !everything {
			allowed = appendMissing(allowed, route.Method)
		}
	}
	if len(allowed) == 0 {
		return errs.NotFound("http.notFound")
	}
	if slices.Contains(allowed, http.MethodGet) {
		allowed = appendMissing(allowed, http.MethodHead)
	}
	allowed = appendMissing(allowed, http.MethodOptions)
	slices.Sort(allowed)
	c.Header().Set("Allow", strings.Join(allowed, ", "))
	if c.req.Method != http.MethodOptions {
		return errs.NotAllowed("http.methodNotAllowed").WithArg("method", c.req.Method)
	}
	c.w.WriteHeader(http.StatusNoContent)
	return nil
}
