// Package rest serves a model's repository as the seven CRUD routes. Most
// applications reach it through warlock.CRUD.
//
//	GET    /      List        POST   /      Create      DELETE /      DeleteMany
//	GET    /:id   Show        PUT    /:id   Put
//	DELETE /:id   DeleteOne   PATCH  /:id   Patch
//
// Each speaks plain JSON, or the resource objects of package jsonapi to a client that asks.
package rest

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/internal/endpoint"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx"
)

// Action is a set of the routes. Join them with |.
type Action uint8

// The routes, and their usual groups.
const (
	List Action = 1 << iota
	Show
	Create
	Put
	Patch
	DeleteOne
	DeleteMany

	Update = Put | Patch
	Delete = DeleteOne | DeleteMany
	Save   = Create | Update
	Reads  = List | Show
	Writes = Save | Delete
	All    = Reads | Writes
)

// mounted is one model with its options.
type mounted[T any] struct {
	settings
	db      *orm.DB
	repo    *orm.Repo[T]
	plan    *reflectx.Plan
	parents []parent
	hooks   []hook[T]
	inputs  []input[T]
	views   []func(context.Context, *orm.Repo[T]) *orm.Repo[T]
}

// Mount declares the routes of T under path. The error joins the mistakes in
// the options; those in T's tags are also reported when the router is built.
func Mount[T any](r *whttp.Router, path string, db *orm.DB, options ...Option) error {
	plan, err := reflectx.For[T]()
	if err != nil {
		return err
	}
	m := &mounted[T]{db: db, repo: orm.NewRepo[T](db), plan: plan}
	m.settings = settings{actions: All, one: plan.Name, many: naming.Plural(plan.Name)}
	for _, option := range options {
		option(&m.settings)
	}
	if err := m.adopt(); err != nil {
		return fmt.Errorf("rest: %s: %w", path, err)
	}

	r.WriteErrorsFor(jsonapi.MediaType, jsonapi.WriteError)
	chain := r.Collection(path)
	for _, route := range []struct {
		action  Action
		declare func(whttp.Handler, ...whttp.Option) whttp.Collection
		handle  func(*whttp.Context) error
		summary string
	}{
		{List, chain.List, m.list, "List " + m.words(true)},
		{Show, chain.Show, m.show, "Show one " + m.words(false)},
		{Create, chain.Create, m.create, "Create one " + m.words(false)},
		{Put, chain.Put, m.put, "Replace one " + m.words(false)},
		{Patch, chain.Patch, m.patch, "Change one " + m.words(false)},
		{DeleteOne, chain.DeleteOne, m.deleteOne, "Delete one " + m.words(false)},
		{DeleteMany, chain.DeleteMany, m.deleteMany, "Delete many " + m.words(true)},
	} {
		if m.actions&route.action == 0 {
			continue
		}
		handler, replaced := m.replaced[route.action]
		if !replaced {
			handler = whttp.Func(route.handle, m.describe(route.action, route.summary), whttp.Check(m.checkParams))
		}
		route.declare(handler, m.routeOptions(route.action)...)
	}
	return nil
}

func (m *mounted[T]) words(plural bool) string {
	name := m.plan.Name
	if plural {
		name = naming.Plural(name)
	}
	return strings.ReplaceAll(name, "_", " ")
}

func (m *mounted[T]) routeOptions(action Action) []whttp.Option {
	options := []whttp.Option{whttp.Check(mustBeGuarded(action))}
	for _, given := range m.forRoutes {
		if given.actions&action != 0 {
			options = append(options, given.options...)
		}
	}
	return options
}

func mustBeGuarded(action Action) func(context.Context, *whttp.Route) error {
	group := "rest.Writes"
	if action&Reads != 0 {
		group = "rest.Reads"
	}
	return func(ctx context.Context, route *whttp.Route) error {
		if route.Guarded || route.Public || config.From(ctx).Environment() != config.Production {
			return nil
		}
		return fmt.Errorf("anyone could call it in production: add rest.Use(%s, guard), or rest.Public(%s) if that is meant", group, group)
	}
}

// describe fills in what a typed handler would say of itself.
func (m *mounted[T]) describe(action Action, summary string) whttp.Option {
	crud := endpoint.CRUD[Action]{Action: action, Model: m.plan.Type, One: m.one, Many: m.many, AnswersList: action&(List|m.returnList) != 0}
	return func(route *whttp.Route) {
		whttp.Attach(crud)(route)
		whttp.Errors(failures(action, m.parents != nil)...)(route)
		route.Summary, route.ContentType, route.Out = summary, "application/json", m.output(crud)
		route.Handler = fmt.Sprintf("rest[%s]", m.plan.Type)
		if len(route.Tags) == 0 {
			route.Tags = []string{m.words(true)}
		}
		switch custom := m.inputOf(action); {
		case custom != nil:
			route.In = custom.of
		case action&Save != 0:
			route.In = m.plan.Type
		case action == DeleteMany:
			route.In = reflect.TypeFor[idList]()
		}
		if action == Create {
			whttp.ResponseHeader("Location", "The path of the new record")(route)
		}
	}
}

func failures(action Action, nested bool) []int {
	statuses := []int{http.StatusBadRequest}
	if action&(List|Create) == 0 || nested {
		statuses = append(statuses, http.StatusNotFound)
	}
	if action&Writes != 0 {
		statuses = append(statuses, http.StatusConflict)
	}
	return statuses
}

// output is the type of an answer, for its description. Handlers write the same keys without it.
func (m *mounted[T]) output(e endpoint.CRUD[Action]) reflect.Type {
	field := func(name, key string, of reflect.Type) reflect.StructField {
		return reflect.StructField{Name: name, Type: of, Tag: reflect.StructTag(fmt.Sprintf("json:%q", key))}
	}
	switch {
	case e.AnswersList:
		return reflect.StructOf([]reflect.StructField{
			field("Records", e.Many, reflect.TypeFor[[]T]()), field("Pagination", paginationKey, reflect.TypeFor[orm.Pagination]()),
		})
	case e.Action == DeleteOne:
		return reflect.TypeFor[whttp.None]()
	case e.Action == DeleteMany:
		return reflect.TypeFor[deletedCount]()
	}
	return reflect.StructOf([]reflect.StructField{field("Record", e.One, e.Model)})
}

// adopt takes the options that were made for a model, and checks that it is T.
func (m *mounted[T]) adopt() error {
	mistakes := slices.Clone(m.mistakes)
	for _, typed := range m.typed {
		switch option := typed.value.(type) {
		case hook[T]:
			m.hooks = append(m.hooks, option)
		case input[T]:
			m.inputs = append(m.inputs, option)
		case func(context.Context, *orm.Repo[T]) *orm.Repo[T]:
			m.views = append(m.views, option)
		default:
			mistakes = append(mistakes, fmt.Errorf("rest.%s is for %s, but the model is %s", typed.name, typed.model, m.plan.Type))
		}
	}
	if m.one == "" || m.many == "" || m.many == paginationKey {
		mistakes = append(mistakes, fmt.Errorf("%q and %q cannot be the keys of an answer: add rest.Names", m.one, m.many))
	}
	if m.cached {
		m.repo = m.repo.Cached()
	}
	return errors.Join(append(mistakes, m.findParents(), m.checkRelations())...)
}

// checkRelations refuses input that a write would answer with but never store.
func (m *mounted[T]) checkRelations() (err error) {
	unsaved := m.actions & Save
	for action := range m.replaced {
		unsaved &^= action
	}
	for _, h := range m.hooks {
		unsaved &^= h.actions
	}
	for _, in := range m.inputs {
		unsaved &^= in.actions
	}
	for _, f := range m.plan.Fields {
		if unsaved != 0 && f.Tags.Bun.Relation && f.Input != "" {
			err = errors.Join(err, fmt.Errorf("%s takes input, but a write does not store relations: save it in a rest.After(rest.Save, …) hook, "+
				`or take the ids of a many-to-many in a field with bun:"-" save:"link=%s"`, f, f.Name))
		}
	}
	return err
}
