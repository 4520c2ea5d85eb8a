// Package resolve computes the properties of records with the help of
// services: what a tag cannot say because it needs a query or a call.
//
// A [Resolver] works alone on any struct. A repository runs resolvers on its
// data, results and queries, and [WithOutgoing] runs them on what is encoded.
package resolve

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx"
)

// Omit removes the property when a resolver function returns it as its error: it
// becomes zero, and on the way out its key is left out.
var Omit = errors.New("resolve: omit the property") //nolint:staticcheck // A signal, like fs.SkipDir, and no failure.

// Resolver changes records of type T. It is safe for concurrent use.
type Resolver[T any] struct {
	stages []stage[T]
	err    error
}

// stage is one call of [New]. Its properties all see the record as its converters left it.
type stage[T any] struct {
	converters []func(context.Context, *T) error
	properties []property[T]
}

type property[T any] struct {
	field *reflectx.Field
	Step[T]
}

// New returns a resolver of the given steps. Converters run first. Every other
// step then sees the record as it was before any of them, so their order does
// not matter; use [Chain] where one needs the result of another.
func New[T any](steps ...Step[T]) *Resolver[T] {
	plan, err := reflectx.For[T]()
	if err != nil || plan.Type != reflect.TypeFor[T]() {
		return &Resolver[T]{err: errors.Join(fmt.Errorf("resolve: %s must be a struct with sound tags", reflect.TypeFor[T]()), err)}
	}
	var s stage[T]
	var mistakes []error
	for _, step := range steps {
		if step.convert != nil {
			s.converters = append(s.converters, step.convert)
			continue
		}
		field, err := step.find(plan)
		if err == nil && slices.ContainsFunc(s.properties, func(p property[T]) bool { return p.field == field }) {
			err = fmt.Errorf("resolve: %s has two steps: put the second in a resolver of its own, and chain them", field)
		}
		mistakes = append(mistakes, err)
		s.properties = append(s.properties, property[T]{field, step})
	}
	return &Resolver[T]{stages: []stage[T]{s}, err: errors.Join(mistakes...)}
}

func (s Step[T]) find(plan *reflectx.Plan) (*reflectx.Field, error) {
	field := plan.Field(s.name)
	if field == nil {
		field = plan.Shown(s.name)
	}
	switch {
	case field == nil:
		var names []string
		for _, f := range plan.Fields {
			names = append(names, f.Name)
		}
		return nil, fmt.Errorf("resolve: %s has no field %s%s", plan.Type, s.name, suggest.Hint(s.name, names))
	case s.result != nil && field.Virtual:
		return nil, fmt.Errorf(`resolve: %s.%s is a _ field and cannot hold a value: name it, with bun:"-" to keep it out of the table`, plan.Type, s.name)
	case s.result != nil && s.result != field.Type:
		return nil, fmt.Errorf("resolve: %s is %s, but its function returns %s", field, field.Type, s.result)
	}
	return field, nil
}

// Chain runs resolvers in order, each on the result of the one before.
func Chain[T any](resolvers ...*Resolver[T]) *Resolver[T] {
	chain := &Resolver[T]{}
	for _, r := range resolvers {
		chain.stages, chain.err = append(chain.stages, r.stages...), errors.Join(chain.err, r.err)
	}
	return chain
}

// Err reports the mistakes in the steps. An application calls it at start-up
// for the resolvers that are attached to it, and [Resolver.Resolve] returns it too.
func (r *Resolver[T]) Err() error { return r.err }

// Resolve changes the records in place. Batch steps get them all at once. After
// an error the records may have been converted, or resolved by earlier links of
// a chain, but the failing link has set no property.
func (r *Resolver[T]) Resolve(ctx context.Context, records ...*T) error {
	return r.run(ctx, records, func(int, string) {})
}

func (r *Resolver[T]) run(ctx context.Context, records []*T, drop func(record int, wireName string)) error {
	if r.err != nil {
		return r.err
	}
	if slices.Contains(records, nil) {
		records = slices.DeleteFunc(slices.Clone(records), func(record *T) bool { return record == nil })
	}
	if len(records) == 0 {
		return nil
	}
	for i, s := range r.stages {
		// A later link may need a property that nobody selected.
		if err := s.run(ctx, records, drop, i == len(r.stages)-1); err != nil {
			return err
		}
	}
	return nil
}

func (s stage[T]) run(ctx context.Context, records []*T, drop func(int, string), maySkip bool) error {
	for _, convert := range s.converters {
		for _, record := range records {
			if err := convert(ctx, record); err != nil {
				return fmt.Errorf("convert %s: %w", reflect.TypeFor[T](), err)
			}
		}
	}
	status := StatusOf(ctx)
	outcomes := make([]outcome, len(s.properties))
	for i, p := range s.properties {
		if maySkip && p.virtual && p.field.Wire != "" && !status.Selects(p.field.Wire) {
			continue
		}
		var err error
		if outcomes[i], err = p.compute(withStatus(ctx, status.inside(p.field.Tags.Name)), p.field, records); err != nil {
			return fmt.Errorf("resolve %s: %w", p.field, err)
		}
	}
	for i, p := range s.properties {
		for at := 0; outcomes[i] != nil && at < len(records); at++ {
			value, record := outcomes[i](at), reflect.ValueOf(records[at]).Elem()
			if value.IsValid() {
				p.field.Settable(record).Set(value)
				continue
			}
			if old, ok := p.field.Value(record); ok && !p.field.Virtual {
				old.SetZero()
			}
			drop(at, p.field.Wire)
		}
	}
	return nil
}

// WithOutgoing returns a context under which the encoder runs r on every T,
// nested ones too, just before it writes them. It works on shallow copies, and
// hands over the records of one list together. warlock.Outgoing does the same
// for a whole application.
func WithOutgoing[T any](ctx context.Context, r *Resolver[T]) context.Context {
	ctx, values := ambient.Derive(ctx)
	values.Outgoing = values.Outgoing.With(reflect.TypeFor[T](), func(ctx context.Context, records any, at ambient.Position, drop func(int, string)) error {
		return r.run(withStatus(ctx, Status(at)), records.([]*T), drop)
	})
	return ctx
}
