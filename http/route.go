package whttp

import (
	"context"
	"reflect"
	"time"

	"github.com/warlock/warlock/http/internal/pattern"
	"github.com/warlock/warlock/reflectx/bind"
)

// Route describes one method and path. Options fill it in during
// [Router.Build]; afterwards it is read-only.
type Route struct {
	// Method is "*" for a route that takes every method.
	Method string
	// Path is the whole pattern, without a trailing slash, and Params are its parameters.
	Path   string
	Params []string
	Name   string
	// Handler and Middleware are the names of the functions, in the order in which they run.
	Handler    string
	Middleware []string

	// In is nil for a route that takes no input, or does not say. Uploads tells whether In has a file.
	In      reflect.Type
	Uploads bool
	// Limits are those in force, with no field left zero.
	Limits bind.Limits

	// Status, ContentType and Out describe a success. ContentType is "" when it
	// has no body or the handler does not say. Out is the type of a JSON body or
	// of an event's data, else nil. Without output it is [None].
	Status      int
	ContentType string
	Out         reflect.Type

	Summary, Description string
	Tags                 []string
	Deprecated, Hidden   bool

	// Guarded is true when a [Guard] that is not [Optional] runs. Scheme is how
	// callers prove who they are ("bearer"), or "". With a Scheme but not
	// Guarded, they may also stay anonymous.
	Guarded bool
	Scheme  string
	// Public marks a route that is meant to have no guard.
	Public bool

	// Errors are the sorted statuses that input, guards, middleware and [Errors] account for.
	Errors []int
	// RequestHeaders are read by middleware, and ResponseHeaders are added to answers.
	RequestHeaders, ResponseHeaders []Header

	core    *core
	pattern pattern.Pattern
	chain   []step
	// preflight is what runs when OPTIONS asks about this route.
	preflight []step
	// contested means that a route which gin cannot hold may outrank this one.
	contested bool

	use         []Handler
	also        []string
	checks      []func(context.Context, *Route) error
	attached    map[reflect.Type]any
	bindOptions []bind.Option
	timeout     time.Duration
	longLived   bool
	quiet       bool

	// These describe the handler that is given the option, not its route.
	place    place
	optional bool
}

// Header documents a header.
type Header struct{ Name, Description string }

// String is the method and path: GET /products/:id.
func (r *Route) String() string { return r.Method + " " + r.Path }

// Attach gives a route a value for tools to find with [Attached]. It holds one of each type.
func Attach[T any](value T) Option {
	return func(r *Route) {
		if r.attached == nil {
			r.attached = map[reflect.Type]any{}
		}
		r.attached[reflect.TypeFor[T]()] = value
	}
}

// Attached returns what [Attach] gave the route.
func Attached[T any](route *Route) (T, bool) {
	value, ok := route.attached[reflect.TypeFor[T]()].(T)
	return value, ok
}
