package whttp

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/warlock/warlock/reflectx/bind"
)

// Option configures a route. Given to [Router.With] it applies to a group's
// routes, and given to a [Handler], to every route that the handler is on. The
// order is groups, middleware, handler, route, and the last word counts. An
// option may be applied more than once, to drafts too, so it only sets fields.
type Option func(*Route)

// Use adds middleware, which runs after that of the route's groups.
func Use(middleware ...Handler) Option {
	return func(r *Route) { r.use = append(r.use, middleware...) }
}

// Status sets the status of a success, 200 by default.
func Status(status int) Option { return func(r *Route) { r.Status = status } }

// Name names the route, for [URL], [Handler.Only] and [Handler.Except].
func Name(name string) Option { return func(r *Route) { r.Name = name } }

// Also declares the route at further paths of its group. The name stays with the first.
func Also(paths ...string) Option {
	return func(r *Route) { r.also = append(r.also, paths...) }
}

// Public says that the route is meant to have no guard. It lifts none.
func Public() Option { return func(r *Route) { r.Public = true } }

// Limit raises or lowers the limits that are not zero in limits.
func Limit(limits bind.Limits) Option {
	return func(r *Route) { r.Limits = overlay(r.Limits, limits) }
}

func overlay(old, limits bind.Limits) bind.Limits {
	return bind.Limits{
		Body:   cmp.Or(limits.Body, old.Body),
		Upload: cmp.Or(limits.Upload, old.Upload),
		Depth:  cmp.Or(limits.Depth, old.Depth),
		Keys:   cmp.Or(limits.Keys, old.Keys),
		Index:  cmp.Or(limits.Index, old.Index),
		Errors: cmp.Or(limits.Errors, old.Errors),
	}
}

// DropUnknown ignores body keys that the input type does not know, instead of refusing them.
func DropUnknown() Option {
	return func(r *Route) { r.bindOptions = append(r.bindOptions, bind.DropUnknown()) }
}

// Timeout replaces the server's read and write timeouts, as for a slow report.
func Timeout(timeout time.Duration) Option { return func(r *Route) { r.timeout = timeout } }

// LongLived is for a handler that holds its request open, as long polling does.
// It has no timeout, and its context ends when the server begins to stop.
// [Stream] and [Events] need no such mark.
func LongLived() Option { return func(r *Route) { r.longLived = true } }

// Quiet keeps the route's successes out of the access log.
func Quiet() Option { return func(r *Route) { r.quiet = true } }

// Summary is the route's one line in the API's description.
func Summary(text string) Option { return func(r *Route) { r.Summary = text } }

// Description is the longer text under the summary.
func Description(text string) Option { return func(r *Route) { r.Description = text } }

// Tags file the route under headings of the API's description.
func Tags(tags ...string) Option {
	return func(r *Route) { r.Tags = appendMissing(r.Tags, tags...) }
}

// Deprecated marks the route as one to stop using.
func Deprecated() Option { return func(r *Route) { r.Deprecated = true } }

// Hidden leaves the route out of the API's description.
func Hidden() Option { return func(r *Route) { r.Hidden = true } }

// Errors documents statuses with which the route can fail.
func Errors(statuses ...int) Option {
	return func(r *Route) { r.Errors = appendMissing(r.Errors, statuses...) }
}

// RequestHeader documents an optional header that middleware reads.
func RequestHeader(name, description string) Option {
	return func(r *Route) { r.RequestHeaders = appendMissing(r.RequestHeaders, Header{name, description}) }
}

// ResponseHeader documents a header that answers may have.
func ResponseHeader(name, description string) Option {
	return func(r *Route) { r.ResponseHeaders = appendMissing(r.ResponseHeaders, Header{name, description}) }
}

// Types says what a [Func] reads and answers, as [Handle] does by itself.
func Types[In, Out any]() Option {
	return func(r *Route) {
		if r.In = reflect.TypeFor[In](); isNone(r.In) {
			r.In = nil
		}
		describeOutput(r, reflect.TypeFor[Out]())
	}
}

// Bearer says that a guard reads an Authorization: Bearer token.
func Bearer() Option { return func(r *Route) { r.Scheme = "bearer" } }

// Optional says that a guard lets anonymous callers in, so it does not make a route guarded.
func Optional() Option { return func(r *Route) { r.optional = true } }

// place is where middleware runs in a chain, whatever the order of declaration.
type place int

const (
	first place = iota - 1
	inOrder
	last
)

// RunFirst moves middleware ahead of all other, and has it run for OPTIONS
// requests about its routes. CORS needs both.
func RunFirst() Option { return func(r *Route) { r.place = first } }

// RunLast moves middleware behind all other. It is for middleware that answers
// in the handler's stead, as a cache does, and so must never get ahead of a
// guard. Guards ignore it.
func RunLast() Option { return func(r *Route) { r.place = last } }

// Check has [Router.Build] run check on the finished route, with [Config.Context].
func Check(check func(ctx context.Context, route *Route) error) Option {
	return func(r *Route) { r.checks = append(r.checks, check) }
}

func appendMissing[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
