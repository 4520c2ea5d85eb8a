package whttp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/warlock/warlock/http/internal/pattern"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/suggest"
)

// Build checks everything that was declared and readies the router. Its error
// joins every mistake. It works once: later calls repeat the result, and later
// declarations are logged and ignored. The first request builds a router that
// nobody built, and a router with mistakes answers every request with 500.
func (r *Router) Build() error {
	k := r.core
	k.building.Do(func() {
		k.buildErr = (&builder{core: k, ctx: cmp.Or(k.config.Context, context.Background())}).build()
		k.built.Store(true)
	})
	return k.buildErr
}

type builder struct {
	*core
	ctx context.Context
	// faults are kept once each, since middleware brings the same one to all its routes.
	faults    []*fault
	selectors []string
}

type fault struct {
	route  string
	others int
	cause  error
}

func (f *fault) Error() string {
	if f.others > 0 {
		return fmt.Sprintf("%s and %d more: %v", f.route, f.others, f.cause)
	}
	return f.route + ": " + f.cause.Error()
}

func (f *fault) Unwrap() error { return f.cause }

func (b *builder) fail(route *Route, err error) {
	if err == nil {
		return
	}
	for _, known := range b.faults {
		if known.cause.Error() == err.Error() {
			known.others++
			return
		}
	}
	b.faults = append(b.faults, &fault{route: route.String(), cause: err})
}

func (b *builder) build() error {
	b.findBundle()
	b.unmatched = b.compileUnmatched()
	shapes := map[string]*Route{}
	for _, d := range b.declared {
		main := b.compile(d, d.path)
		b.add(main, shapes)
		for _, path := range main.also {
			alias := b.compile(d, path)
			alias.Name = ""
			b.add(alias, shapes)
		}
	}
	b.checkSelectors()
	b.ranked = slices.SortedStableFunc(slices.Values(b.routes), rank)
	b.register()

	all := b.mistakes
	for _, f := range b.faults {
		all = append(all, f)
	}
	return errors.Join(all...)
}

func (b *builder) findBundle() {
	var found bool
	if b.bundle, found = ambient.Service[*i18n.Bundle](b.ctx); found {
		return
	}
	var err error
	if b.bundle, err = i18n.NewBundle(i18n.Default(ambient.From(b.ctx).App.Locale)); err != nil {
		b.mistakes = append(b.mistakes, err)
	}
}

func (b *builder) add(route *Route, shapes map[string]*Route) {
	var err error
	if route.pattern, err = pattern.Parse(route.Path); err != nil {
		b.fail(route, err)
		return
	}
	route.Params = route.pattern.Names()
	b.check(route)

	shape := route.Method + " " + route.pattern.Shape()
	if other := shapes[shape]; other != nil {
		b.fail(route, fmt.Errorf("%s (%s) already answers these requests", other, other.Handler))
		return
	}
	shapes[shape] = route
	if other := b.named[route.Name]; other != nil {
		b.fail(route, fmt.Errorf("the name %q belongs to %s: give one of them another whttp.Name", route.Name, other))
	} else if route.Name != "" {
		b.named[route.Name] = route
	}
	b.routes = append(b.routes, route)
}

// checkSelectors catches the typo that would leave a route without its guard.
func (b *builder) checkSelectors() {
	for _, selector := range b.selectors {
		if slices.ContainsFunc(b.routes, func(r *Route) bool { return r.selectedBy(selector) }) {
			continue
		}
		known := slices.Sorted(maps.Keys(b.named))
		for _, route := range b.routes {
			known = appendMissing(known, route.Path, route.String())
		}
		b.mistakes = append(b.mistakes, fmt.Errorf("%q in Only or Except selects no route%s", selector, suggest.Hint(selector, known)))
	}
}
