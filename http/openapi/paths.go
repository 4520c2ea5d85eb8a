package openapi

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/pattern"
	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/internal/ambient"
)

const jsonType = "application/json"

// methods are those that OpenAPI has a place for. A route that takes any method is described under the first five.
var methods = []string{
	http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
	http.MethodHead, http.MethodOptions, http.MethodTrace,
}

const usualMethods = 5

// operation is a route under one method.
type operation struct {
	*whttp.Route
	method string
}

// writer builds one document.
type writer struct {
	settings
	config  whttp.Config
	schemas *schema.Set
	// failures are the shared error answers, by name.
	failures map[string]*tree.Object
	// objects is true when errors can be those of resource objects, and bearer when a route takes a token.
	objects, bearer bool
	ids             map[string]bool
	mistakes        []error
}

func describe(r *whttp.Router, s settings) (*built, error) {
	w := &writer{settings: s, config: r.Config(), failures: map[string]*tree.Object{}, ids: map[string]bool{}}
	routes := slices.DeleteFunc(r.Routes(), func(route *whttp.Route) bool { return route.Hidden })
	w.objects = slices.ContainsFunc(r.Routes(), failsInObjects)
	w.schemas = schema.NewSet(answerTypes(routes), w.resolved)
	for _, route := range routes {
		w.ids[route.Name] = true
	}

	b, paths := &built{paths: map[operation]string{}}, tree.Of()
	for _, group := range byPath(routes) {
		path, names := template(group[0].Path)
		for _, op := range group {
			paths.Child(path).Set(strings.ToLower(op.method), w.operation(op, names))
			b.paths[op] = path
		}
	}

	schemas, err := w.schemas.Components()
	components := tree.Of("schemas", schemas)
	for _, name := range slices.Sorted(maps.Keys(w.failures)) {
		components.Child("responses").Set(name, w.failures[name])
	}
	components.SetIf(w.bearer, "securitySchemes", tree.Of("bearer", tree.Of("type", "http", "scheme", "bearer")))
	info := tree.Of("title", s.title, "version", s.version).SetIf(s.description != "", "description", s.description)
	b.root = tree.Of("openapi", "3.1.0", "info", info, "paths", paths, "components", components)
	return b, errors.Join(append(w.mistakes, err)...)
}

func (w *writer) resolved(t reflect.Type) bool {
	if w.config.Context == nil {
		return false
	}
	values := ambient.From(w.config.Context)
	return len(values.App.Outgoing[t])+len(values.Outgoing[t]) > 0
}

func answerTypes(routes []*whttp.Route) (types []reflect.Type) {
	for _, route := range routes {
		if route.Out != nil {
			types = append(types, route.Out)
		}
		more, _ := whttp.Attached[answers](route)
		for _, other := range more {
			types = append(types, other.body)
		}
	}
	return types
}

// byPath groups the operations whose paths differ only in the names of their
// parameters, which OpenAPI takes for one path. Of two with one method, it keeps
// the one that the router prefers.
func byPath(routes []*whttp.Route) (groups [][]operation) {
	byShape := map[string][]operation{}
	for _, route := range routes {
		shape := strings.ReplaceAll(segments(route.Path).Shape(), "/*", "/:")
		for i, method := range methods {
			if route.Method == method || (route.Method == "*" && i < usualMethods) {
				byShape[shape] = append(byShape[shape], operation{route, method})
			}
		}
	}
	for _, shape := range slices.Sorted(maps.Keys(byShape)) {
		group := byShape[shape]
		slices.SortFunc(group, func(a, b operation) int {
			return cmp.Or(
				cmp.Compare(slices.Index(methods, a.method), slices.Index(methods, b.method)),
				pattern.Compare(segments(a.Path), segments(b.Path)),
				cmp.Compare(b.Method, a.Method),
			)
		})
		groups = append(groups, slices.CompactFunc(group, func(a, b operation) bool { return a.method == b.method }))
	}
	return groups
}

func segments(path string) pattern.Pattern {
	parsed, _ := pattern.Parse(path) // the router has accepted it
	return parsed
}

// template spells /shops/:shop as /shops/{shop}, and lists the parameters.
func template(path string) (spelt string, names []string) {
	var parts []string
	for _, segment := range segments(path) {
		if segment.Kind == pattern.Literal {
			parts = append(parts, url.PathEscape(segment.Text))
		} else {
			parts, names = append(parts, "{"+segment.Text+"}"), append(names, segment.Text)
		}
	}
	return "/" + strings.Join(parts, "/"), names
}

// operation describes op, whose path parameters go by names.
func (w *writer) operation(op operation, names []string) *tree.Object {
	tags := op.Tags
	if first := segments(op.Path); len(tags) == 0 && len(first) > 0 && first[0].Kind == pattern.Literal {
		tags = []string{first[0].Text}
	}
	o := tree.Of("operationId", w.id(op)).
		SetIf(len(tags) > 0, "tags", tags).
		SetIf(op.Summary != "", "summary", op.Summary).
		SetIf(op.Description != "", "description", op.Description).
		SetIf(op.Deprecated, "deprecated", true)

	w.request(o, op, names)
	o.Set("responses", w.responses(op))
	if op.Scheme == "bearer" {
		ways := []*tree.Object{tree.Of("bearer", []string{})}
		if w.bearer = true; !op.Guarded {
			ways = append(ways, tree.Of())
		}
		o.Set("security", ways)
	}
	return o
}

// id is the route's name, or else like getShopsByShopItems.
func (w *writer) id(op operation) string {
	if op.Name != "" && op.Method == op.method {
		return op.Name
	}
	stem := strings.ToLower(op.method)
	for _, segment := range segments(op.Path) {
		if segment.Kind != pattern.Literal {
			stem += "By"
		}
		stem += schema.Pascal(segment.Text)
	}
	id := stem
	for n := 2; w.ids[id]; n++ {
		id = stem + strconv.Itoa(n)
	}
	w.ids[id] = true
	return id
}
