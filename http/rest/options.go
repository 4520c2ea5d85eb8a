package rest

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"reflect"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
)

// Option changes what [Mount] declares.
type Option func(*settings)

type settings struct {
	actions, returnList Action
	one, many           string
	cached              bool
	replaced            map[Action]whttp.Handler
	forRoutes           []routeOptions
	parentColumns       [][2]string
	typed               []typedOption
	mistakes            []error
}

type routeOptions struct {
	actions Action
	options []whttp.Option
}

// typedOption waits for Mount, which knows the model.
type typedOption struct {
	name  string
	model reflect.Type
	value any
}

// Only declares just these routes.
func Only(actions Action) Option { return func(s *settings) { s.actions &= actions } }

// Except leaves these routes out.
func Except(actions Action) Option { return func(s *settings) { s.actions &^= actions } }

// Replace gives one route a handler of your own. Its middleware and options stay.
func Replace(action Action, handler whttp.Handler) Option {
	return func(s *settings) {
		if bits.OnesCount8(uint8(action)) != 1 {
			s.mistakes = append(s.mistakes, errors.New("rest.Replace takes one route, such as rest.Patch or rest.DeleteOne, not a group"))
		}
		if s.replaced == nil {
			s.replaced = map[Action]whttp.Handler{}
		}
		s.replaced[action] = handler
	}
}

// Names sets the keys of the answers, which are the model's singular and plural by default.
func Names(one, many string) Option { return func(s *settings) { s.one, s.many = one, many } }

// Route gives route options to these routes.
func Route(actions Action, options ...whttp.Option) Option {
	return func(s *settings) { s.forRoutes = append(s.forRoutes, routeOptions{actions, options}) }
}

// Use puts middleware before these routes.
func Use(actions Action, middleware ...whttp.Handler) Option {
	return Route(actions, whttp.Use(middleware...))
}

// Public says that these routes are meant to have no guard. In production, a
// route with neither a guard nor this mark stops start-up.
func Public(actions Action) Option { return Route(actions, whttp.Public()) }

// Cached serves reads through the repository's cache.
func Cached() Option { return func(s *settings) { s.cached = true } }

// ReturnList has these writes answer with the list that their query string asks for.
func ReturnList(actions Action) Option { return func(s *settings) { s.returnList |= actions } }

// Parent ties a parameter of the path to a column, as in Parent("post",
// "post_id") under /posts/:post/comments. The routes then reach only the rows
// that hold its value, and new ones get it. With the column "", the parameter
// is declared not to narrow anything.
func Parent(param, column string) Option {
	return func(s *settings) { s.parentColumns = append(s.parentColumns, [2]string{param, column}) }
}

// View chooses the repository's view for each request, such as Active for all but admins.
func View[T any](view func(ctx context.Context, repo *orm.Repo[T]) *orm.Repo[T]) Option {
	return typed[T]("View", All, All, view)
}

type hook[T any] struct {
	actions Action
	after   bool
	run     func(ctx context.Context, record, old *T) error
}

// Before runs a hook before these writes, in their transaction: after the input
// is validated, and once for each record. It may change the record, or refuse
// with an error. old is a shallow copy of the stored record in an update, and nil otherwise.
func Before[T any](actions Action, run func(ctx context.Context, record, old *T) error) Option {
	return typed[T]("Before", actions, Writes, hook[T]{actions, false, run})
}

// After is [Before] for after the write. An error undoes it.
func After[T any](actions Action, run func(ctx context.Context, record, old *T) error) Option {
	return typed[T]("After", actions, Writes, hook[T]{actions, true, run})
}

type input[T any] struct {
	actions Action
	of      reflect.Type
	bind    func(ctx context.Context, body jsonapi.Input, record *T, mode bind.Mode) error
}

// Input has these routes read In instead of the model. apply copies it into the
// record, which is new or as stored. Under Patch no field is required; a
// [bind.Optional] tells which were sent.
func Input[In, T any](actions Action, apply func(ctx context.Context, in In, record *T) error) Option {
	read := func(ctx context.Context, body jsonapi.Input, record *T, mode bind.Mode) error {
		var in In
		if mode == bind.Replace {
			mode = bind.Create
		}
		if err := body.Bind(ctx, &in, mode); err != nil {
			return err
		}
		return apply(ctx, in, record)
	}
	return typed[T]("Input", actions, Save, input[T]{actions, reflect.TypeFor[In](), read})
}

func typed[T any](name string, actions, allowed Action, value any) Option {
	return func(s *settings) {
		if actions&^allowed != 0 {
			s.mistakes = append(s.mistakes, fmt.Errorf("rest.%s names a route on which it would never run", name))
		}
		s.typed = append(s.typed, typedOption{name, reflect.TypeFor[T](), value})
	}
}
