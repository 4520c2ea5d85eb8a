package whttp

import (
	"context"
	"errors"
	"path"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/endpoint"
)

// Handler is a route's handler or a piece of middleware, with what the API's
// description needs to know of it. It holds no application, so it can be made
// before one exists and shared between several.
type Handler struct {
	name string
	// prepare returns the handler's step on one route. It is nil in the zero Handler.
	prepare func(*Route) step
	options []Option
	role    role
	place   place
	// optional is true for a guard that lets anonymous callers in.
	optional bool
	// uses is true when its options bring middleware.
	uses bool
	// cors is true for a CORS policy.
	cors         bool
	only, except []string
}

type step func(*Context) error

// role says where a handler may stand.
type role int

const (
	anywhere role = iota
	handlerOnly
	middlewareOnly
	guard
)

// None is the input of a handler that takes none, and the output of one that
// gives none. As output it is {"success":true}, or no body under Status(204).
type None struct{}

func isNone(t reflect.Type) bool {
	return t == reflect.TypeFor[None]() || t == reflect.TypeFor[struct{}]()
}

// Handle makes a handler of a typed function. In is bound and validated before
// f runs. Out is sent as JSON, unless it is a [Response], [Redirect], [File],
// [Stream] or [Events]. The context stays valid after the request ends.
func Handle[In, Out any](f func(ctx context.Context, in In) (Out, error), options ...Option) Handler {
	inType, outType := reflect.TypeFor[In](), reflect.TypeFor[Out]()
	takesInput, inIsPointer := !isNone(inType), inType.Kind() == reflect.Pointer
	outIsReference := outType.Kind() == reflect.Pointer || outType.Kind() == reflect.Interface

	respond := func(ctx context.Context, c *Context, in *In, out *Out) (err error) {
		if *out, err = f(ctx, *in); err != nil {
			return err
		}
		if outIsReference {
			return c.Send(*out)
		}
		return c.Send(out)
	}
	run := func(c *Context) error {
		if !takesInput {
			return respond(c.ctx, c, new(In), new(Out))
		}
		// All of these escape, so they share one allocation.
		var call struct {
			in  In
			out Out
			// A use case that is given this input need not validate it again.
			ctx ambient.Validated
		}
		call.ctx = ambient.Validated{Context: c.ctx, Input: &call.in}
		var dst any = &call.in
		if inIsPointer {
			reflect.ValueOf(dst).Elem().Set(reflect.New(inType.Elem()))
			dst = call.in
		}
		if err := c.Bind(dst); err != nil {
			return err
		}
		return respond(&call.ctx, c, &call.in, &call.out)
	}
	return newHandler(f, handlerOnly, always(run), append([]Option{Types[In, Out]()}, options...))
}

// Func makes a handler or middleware of a function. Middleware stops the chain
// by answering or by returning an error, and goes on by returning nil;
// [Context.Next] is for middleware that wraps the rest. A handler that returns
// nil without answering has sent [None].
func Func(f func(c *Context) error, options ...Option) Handler {
	return newHandler(f, anywhere, always(f), options)
}

// Guard is [Func] for middleware that decides who may use a route.
func Guard(f func(c *Context) error, options ...Option) Handler {
	return newHandler(f, guard, always(f), options)
}

// Only returns middleware that runs on the selected routes alone. A selector is
// a route's name, its path, or its method and path ("POST /orders"); a final *
// stands for any rest. One that selects no route is a mistake at start-up.
func (h Handler) Only(selectors ...string) Handler {
	h.only = append(append([]string{}, h.only...), selectors...)
	return h
}

// Except returns middleware that skips the routes selected as in [Handler.Only].
func (h Handler) Except(selectors ...string) Handler {
	h.except = slices.Concat(h.except, selectors)
	return h
}

func (h Handler) appliesTo(route *Route) bool {
	return (h.only == nil || slices.ContainsFunc(h.only, route.selectedBy)) && !slices.ContainsFunc(h.except, route.selectedBy)
}

func (r *Route) selectedBy(selector string) bool {
	if r.Path == "" {
		return false
	}
	stem, open := strings.CutSuffix(selector, "*")
	whole := stem
	if stem != "/" && !strings.HasSuffix(stem, " /") {
		whole = strings.TrimSuffix(stem, "/")
	}
	for _, text := range []string{r.Name, r.Path, r.String()} {
		if text != "" && text == whole || open && strings.HasPrefix(text, stem) {
			return true
		}
	}
	return false
}

// fits reports why h cannot stand as a route's handler, or as its middleware.
func (h Handler) fits(asHandler bool) error {
	switch {
	case h.prepare == nil && asHandler:
		return errors.New("it has no handler: make one with whttp.Handle or whttp.Func")
	case h.prepare == nil:
		return errors.New("its middleware is an empty whttp.Handler: make one with whttp.Func or whttp.Guard")
	case asHandler && (h.role == guard || h.role == middlewareOnly || h.only != nil || h.except != nil):
		return errors.New(h.name + " is middleware, not a handler: pass it to whttp.Use")
	case !asHandler && h.role == handlerOnly:
		return errors.New(h.name + " always answers, so it cannot be middleware: use whttp.Func")
	case !asHandler && h.uses:
		return errors.New(h.name + " is middleware, so it cannot take whttp.Use: list the two side by side")
	case h.only != nil && len(h.only) == 0:
		return errors.New(h.name + " has Only with no selector, so it would never run")
	}
	return nil
}

func always(run step) func(*Route) step { return func(*Route) step { return run } }

// newHandler names the handler after source, and is empty when source is nil.
func newHandler(source any, role role, prepare func(*Route) step, options []Option) Handler {
	value := reflect.ValueOf(source)
	if source == nil || value.Kind() == reflect.Func && value.IsNil() {
		return Handler{}
	}
	var traits Route
	traits.apply(options)
	if role == guard && traits.place == last {
		traits.place = inOrder
	}
	_, cors := Attached[endpoint.CORS](&traits)
	return Handler{
		name: nameOf(value), prepare: prepare, options: options,
		role: role, place: traits.place, optional: traits.optional, uses: len(traits.use) > 0, cors: cors,
	}
}

func (r *Route) apply(options []Option) {
	for _, option := range options {
		if option != nil {
			option(r)
		}
	}
}

var (
	// compilerMarks are what the compiler adds to names: folders, type arguments and receivers' stars.
	compilerMarks = regexp.MustCompile(`^.*/|\[\.\.\.\]|[(*)]|-fm$`)
	closureMaker  = regexp.MustCompile(`([^.]+)(\.func\d+)+(\.\d+)*$`)
)

// nameOf is package.Function or package.Type.Method. A closure takes the name of the function that made it.
func nameOf(source reflect.Value) string {
	if source.Kind() != reflect.Func {
		return compilerMarks.ReplaceAllString(source.Type().String(), "")
	}
	f := runtime.FuncForPC(source.Pointer())
	name := compilerMarks.ReplaceAllString(f.Name(), "")
	if maker := closureMaker.FindStringSubmatch(name); maker != nil {
		// Once inlined, a closure is named after its maker's caller; its file still tells.
		file, _ := f.FileLine(f.Entry())
		folder, _, _ := strings.Cut(path.Base(path.Dir(file)), "@")
		return folder + "." + maker[1]
	}
	return name
}
