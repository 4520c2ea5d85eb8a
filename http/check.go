package whttp

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/reflectx/validate"
	"github.com/warlock/warlock/tags"
)

var methodName = regexp.MustCompile(`^(\*|[A-Z][A-Z-]*)$`)

// check reports what is wrong with a route by itself.
func (b *builder) check(route *Route) {
	if !methodName.MatchString(route.Method) {
		b.fail(route, fmt.Errorf("%q is no HTTP method", route.Method))
	}
	if route.Status < http.StatusOK || route.Status >= http.StatusBadRequest {
		b.fail(route, fmt.Errorf("the status of a success is from 200 to 399, not %d: fail by returning an error", route.Status))
	}
	if route.Status == http.StatusNoContent && route.Out != nil && !isNone(route.Out) {
		b.fail(route, fmt.Errorf("the status 204 has no body, so %s would be lost: return whttp.None", route.Out))
	}
	if l := route.Limits; min(l.Body, l.Upload) < 0 || min(l.Depth, l.Keys, l.Index, l.Errors) < 0 {
		b.fail(route, errors.New("a limit is negative: give a size, or 0 for the default"))
	}
	if route.In != nil {
		b.fail(route, bind.Check(validate.From(b.ctx), route.In))
		b.checkParams(route)
	}
	if route.Out != nil {
		b.fail(route, resource.Check(route.Out))
	}
	for _, check := range route.checks {
		b.fail(route, check(b.ctx, route))
	}
}

func (b *builder) checkParams(route *Route) {
	plan, err := reflectx.Of(route.In)
	if err != nil {
		return // not a struct, or bind has reported it
	}
	for _, f := range plan.Fields {
		if f.Input != "" && f.Source == tags.FromParam && !slices.Contains(route.Params, f.Input) {
			b.fail(route, fmt.Errorf("%s reads the parameter %q, which the path does not have%s", f, f.Input, suggest.Hint(f.Input, route.Params)))
		}
	}
}

// takesFiles reports whether input of type t can hold an upload.
func takesFiles(t reflect.Type, parents []reflect.Type) bool {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[bind.Receiver]()) {
		return true
	}
	if slices.Contains(parents, t) {
		return false
	}
	parents = append(parents, t)
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return takesFiles(t.Elem(), parents)
	case reflect.Struct:
		plan, err := reflectx.Of(t)
		return err == nil && slices.ContainsFunc(plan.Fields, func(f *reflectx.Field) bool {
			return f.Input != "" && takesFiles(f.Type, parents)
		})
	}
	return false
}
