package whttp

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/warlock/warlock/http/internal/fields"
)

// Response is output with a status, headers or cookies of its own. Body is
// anything else that a handler can return, and is what the API's description shows.
type Response[T any] struct {
	// Status is the route's when it is 0.
	Status  int
	Header  http.Header
	Cookies []Cookie
	Body    T
}

func (r Response[T]) describe(route *Route) { describeOutput(route, reflect.TypeFor[T]()) }

func (r Response[T]) send(c *Context, status int) error {
	header := c.Header()
	before := header.Clone()
	err := r.setHeaders(c)
	if err == nil {
		err = c.send(cmp.Or(r.Status, status), r.Body)
	}
	if err != nil && c.w.status == 0 {
		// A 500 must not log anybody in.
		clear(header)
		maps.Copy(header, before)
	}
	return err
}

func (r Response[T]) setHeaders(c *Context) error {
	header := c.Header()
	for name, values := range r.Header {
		switch name = http.CanonicalHeaderKey(name); name {
		case "Vary":
			c.Vary(values...)
		case "Set-Cookie":
			header[name] = slices.Concat(header[name], values)
		default:
			header[name] = slices.Clone(values)
		}
	}
	for _, cookie := range r.Cookies {
		if err := c.SetCookie(cookie); err != nil {
			return err
		}
	}
	return nil
}

// Redirect sends the client elsewhere. Never take URL from a client unchecked.
type Redirect struct {
	URL string
	// Status is the route's when it is 0 and the route has one from 300 up; else 302.
	Status int
}

func (Redirect) describe(route *Route) {
	route.Out, route.ContentType = nil, ""
	if route.Status < http.StatusMultipleChoices {
		route.Status = http.StatusFound
	}
	route.apply([]Option{ResponseHeader("Location", "Where to go instead.")})
}

func (r Redirect) send(c *Context, status int) error {
	if status < http.StatusMultipleChoices {
		status = http.StatusFound
	}
	if status = cmp.Or(r.Status, status); status < 300 || status > 399 {
		return fmt.Errorf("a redirect has a status from 300 to 399, not %d", status)
	}
	if r.URL == "" {
		return errors.New("a redirect needs a URL")
	}
	// A backslash is escaped too, since browsers read /\name as another host.
	c.Header().Set("Location", fields.Escape(r.URL, `\`))
	c.w.whole = true
	c.w.WriteHeader(status)
	return nil
}
