package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"reflect"
	"runtime"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
)

// Handle is [whttp.Handle] for a route that also speaks resource objects. Out is
// [whttp.None] or a value that [Send] takes, alone or in a [whttp.Response].
// A document in the body is of In's type if In is a model, and otherwise of Out's.
func Handle[In, Out any](f func(ctx context.Context, in In) (Out, error), options ...whttp.Option) whttp.Handler {
	if f == nil {
		return whttp.Handler{}
	}
	l, _ := layoutOfOutput[Out]() // Types reports a mistake.
	sent := l.model
	if model, many := objects.Held(reflect.TypeFor[In]()); model != nil && !many {
		sent = model.Type
	}

	run := func(c *whttp.Context) error {
		wanted, x := c.Prefers(MediaType), exchangeOf(c)
		var err error
		if wanted {
			c.SetErrorWriter(WriteError)
			err = x.parse(c, l.model)
		} else {
			x.values, err = queryValues(c)
		}
		if err != nil {
			return err
		}
		var in In
		ctx := c.Context()
		if c.Route().In != nil {
			input, err := read(c, sent)
			if err != nil {
				return err
			}
			defer input.Release()
			if ctx, err = bindInput(ctx, input, &in); err != nil {
				return err
			}
		}
		out, err := f(ctx, in)
		switch {
		case err != nil:
			return err
		case wanted:
			return respond(c, out)
		}
		return c.Send(out)
	}
	name := nameOf(f)
	return whttp.Func(run, append([]whttp.Option{Types[In, Out](), func(route *whttp.Route) { route.Handler = name }}, options...)...)
}

// Types is [whttp.Types] for a handler that also speaks resource objects, through
// [Read] and [Send]. The API's description then has both formats.
func Types[In, Out any]() whttp.Option {
	l, mistake := layoutOfOutput[Out]()
	return func(route *whttp.Route) {
		whttp.Types[In, Out]()(route)
		whttp.Attach(objects.Answer{Model: l.model, Many: l.many})(route)
		whttp.Check(func(context.Context, *whttp.Route) error { return mistake })(route)
	}
}

func layoutOfOutput[Out any]() (layout, error) {
	t := reflect.TypeFor[Out]()
	if isResponse(t) {
		body, _ := indirect(t).FieldByName("Body")
		t = body.Type
	}
	return layoutOf(t)
}

// QueryFor is the client's query for repo, inside a function of [Handle]: in the
// parameters of resource objects or of plain JSON, whichever the answer will be.
// Plain JSON's fields parameter has no effect on such a route.
func QueryFor[T any](ctx context.Context, repo *orm.Repo[T]) (orm.Query, error) {
	x, ok := whttp.Value[*exchange](ctx)
	switch {
	case !ok:
		return orm.Query{}, errors.New("jsonapi.QueryFor needs the context that jsonapi.Handle gives")
	case x.view != nil:
		return x.ownQuery(), nil
	}
	q, err := repo.ParseQuery(ctx, x.values)
	q.Fields = nil
	return q, err
}

// bindInput returns the context under which a use case need not validate in again.
func bindInput[In any](ctx context.Context, input Input, in *In) (context.Context, error) {
	var dst any = in
	if t := reflect.TypeFor[In](); t.Kind() == reflect.Pointer {
		reflect.ValueOf(in).Elem().Set(reflect.New(t.Elem()))
		dst = *in
	}
	err := input.Bind(ctx, dst, bind.Create)
	return &ambient.Validated{Context: ctx, Input: in}, err
}

func isResponse(t reflect.Type) bool {
	t = indirect(t)
	return t.PkgPath() == noneType.PkgPath() && strings.HasPrefix(t.Name(), "Response[")
}

func respond(c *whttp.Context, out any) error {
	if !isResponse(reflect.TypeOf(out)) {
		return Send(c, c.Route().Status, out)
	}
	response := reflect.Indirect(reflect.ValueOf(out))
	if !response.IsValid() {
		return Send(c, c.Route().Status, whttp.None{})
	}
	// The body comes first: a 500 must not log anybody in.
	document, err := encodeFor(c, nil, response.FieldByName("Body").Interface())
	if err != nil {
		return err
	}
	header, cookies := c.Header(), c.Header()["Set-Cookie"]
	for _, cookie := range response.FieldByName("Cookies").Interface().([]whttp.Cookie) {
		if err := c.SetCookie(cookie); err != nil {
			header["Set-Cookie"] = cookies
			return err
		}
	}
	for name, values := range response.FieldByName("Header").Interface().(http.Header) {
		switch name = http.CanonicalHeaderKey(name); name {
		case "Vary":
			c.Vary(values...)
			continue
		case "Set-Cookie":
		default:
			header.Del(name)
		}
		header[name] = append(header[name], values...)
	}
	return c.Bytes(cmp.Or(int(response.FieldByName("Status").Int()), c.Route().Status), MediaType, document)
}

var compilerMarks = strings.NewReplacer("(", "", ")", "", "*", "", "[...]", "", "-fm", "")

// nameOf is package.Function or package.Type.Method, for the list of routes.
func nameOf(f any) string {
	name := runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name()
	return compilerMarks.Replace(name[strings.LastIndex(name, "/")+1:])
}
