package whttp

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx/resource"
)

// Path is the path of a named route behind [Prefix], with params in their order,
// encoded: what a client of this request must ask for, as in a Location header.
func Path(ctx context.Context, name string, params ...any) (string, error) {
	path, err := pathOf(ctx, name, params)
	if err != nil {
		return "", err
	}
	return Prefix(ctx) + path, nil
}

// URL is the absolute address of a named route, as for a link in a mail. It starts
// with BASE_URL, never with the Host header, which a client could forge.
func URL(ctx context.Context, name string, params ...any) (string, error) {
	path, err := pathOf(ctx, name, params)
	if err != nil {
		return "", err
	}
	return resource.URL(ctx, path)
}

// pathOf is the path of a named route inside the router: the request's, or else the app's.
func pathOf(ctx context.Context, name string, params []any) (string, error) {
	r, _ := ambient.Service[*Router](ctx)
	if x := exchangeOf(ctx); x != nil {
		r = x.core.top
	}
	if r == nil {
		return "", fmt.Errorf("a link to route %q needs the context of a request or of an app", name)
	}
	route := r.core.named[name]
	if route == nil {
		return "", fmt.Errorf("no route is named %q%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(r.core.named))))
	}
	values := make([]string, len(params))
	for i, param := range params {
		values[i] = fmt.Sprint(param)
	}
	path, err := route.pattern.Fill(values)
	if err != nil {
		return "", fmt.Errorf("the route %s (%s): %w", name, route, err)
	}
	return path, nil
}

// Prefix is the path under which clients reach the router, without a trailing
// slash: that of the app's base URL if it has one, else what an enclosing server
// has stripped from this request, else "".
func Prefix(ctx context.Context) string {
	if base, err := url.Parse(ambient.From(ctx).App.BaseURL); err == nil && len(base.Path) > 1 {
		return strings.TrimSuffix(base.EscapedPath(), "/")
	}
	x := exchangeOf(ctx)
	if x == nil {
		return ""
	}
	// Stripping changes the URL, and leaves RequestURI as it arrived.
	sent, err := url.ParseRequestURI(x.req.RequestURI)
	if err != nil {
		return ""
	}
	prefix, stripped := strings.CutSuffix(sent.EscapedPath(), x.req.URL.EscapedPath())
	// A browser would take //name for another host.
	if !stripped || strings.HasPrefix(prefix, "//") {
		return ""
	}
	return strings.TrimSuffix(prefix, "/")
}

// Path is the request's path as its client must spell it: behind [Prefix],
// encoded, and without a trailing slash. A new record is at Path()+"/"+id.
func (c *Context) Path() string {
	return strings.TrimSuffix(Prefix(c.ctx)+"/"+strings.Trim(c.exchange.req.URL.EscapedPath(), "/"), "/")
}
