package resolve

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/reflectx"
)

// Step is one part of a resolver. Steps name a field by its Go name or its wire
// name. Their functions return a value and leave the record as it is.
type Step[T any] struct {
	name    string
	result  reflect.Type
	virtual bool
	compute func(ctx context.Context, field *reflectx.Field, records []*T) (outcome, error)
	convert func(ctx context.Context, record *T) error
}

// outcome gives a property's new value for each record; an invalid one removes it.
type outcome func(record int) reflect.Value

// Property replaces the value of a field.
func Property[T, V any](field string, resolve func(ctx context.Context, value V, record *T) (V, error)) Step[T] {
	compute := func(ctx context.Context, f *reflectx.Field, records []*T) (outcome, error) {
		values, omitted := make([]V, len(records)), make([]bool, len(records))
		for i, record := range records {
			if old, ok := f.Value(reflect.ValueOf(record).Elem()); ok {
				values[i] = *old.Addr().Interface().(*V)
			}
			var err error
			values[i], err = resolve(ctx, values[i], record)
			if omitted[i] = errors.Is(err, Omit); err != nil && !omitted[i] {
				return nil, err
			}
		}
		return func(i int) reflect.Value {
			if omitted[i] {
				return reflect.Value{}
			}
			return reflect.ValueOf(&values[i]).Elem()
		}, nil
	}
	return Step[T]{name: field, result: reflect.TypeFor[V](), compute: compute}
}

// Virtual gives a field a value that does not depend on its old one. It is
// skipped when the field is shown but was not selected.
func Virtual[T, V any](field string, resolve func(ctx context.Context, record *T) (V, error)) Step[T] {
	step := Property(field, func(ctx context.Context, _ V, record *T) (V, error) { return resolve(ctx, record) })
	step.virtual = true
	return step
}

// Batch is [Virtual] for a whole page at once, so that one query can serve it.
// It returns one value for each record, in their order.
func Batch[T, V any](field string, resolve func(ctx context.Context, records []*T) ([]V, error)) Step[T] {
	compute := func(ctx context.Context, _ *reflectx.Field, records []*T) (outcome, error) {
		switch values, err := resolve(ctx, records); {
		case errors.Is(err, Omit):
			return removed, nil
		case err != nil:
			return nil, err
		case len(values) != len(records):
			return nil, fmt.Errorf("got %d values for %d records", len(values), len(records))
		default:
			return func(i int) reflect.Value { return reflect.ValueOf(&values[i]).Elem() }, nil
		}
	}
	return Step[T]{name: field, result: reflect.TypeFor[V](), virtual: true, compute: compute}
}

// Remove always omits a field, as [Omit] does.
func Remove[T any](field string) Step[T] {
	return Step[T]{name: field, compute: func(context.Context, *reflectx.Field, []*T) (outcome, error) { return removed, nil }}
}

func removed(int) reflect.Value { return reflect.Value{} }

// Convert replaces the whole record before its properties are resolved.
func Convert[T any](convert func(ctx context.Context, record T) (T, error)) Step[T] {
	return Step[T]{convert: func(ctx context.Context, record *T) error {
		converted, err := convert(ctx, *record)
		if err == nil {
			*record = converted
		}
		return err
	}}
}
