// Package validate checks values against their validate tags.
package validate

import (
	"context"
	"errors"
	"reflect"

	"github.com/warlock/warlock/internal/ambient"
)

// Validator holds one application's rules.
type Validator struct{ db Database }

// New returns a validator. db may be nil.
func New(db Database) *Validator { return &Validator{db} }

// From returns the validator of the context's application, or a default.
func From(ctx context.Context) *Validator {
	if v, ok := ambient.Service[*Validator](ctx); ok {
		return v
	}
	return New(nil)
}

type key struct{}

// WithValidator returns a context whose checks use v.
func WithValidator(ctx context.Context, v *Validator) context.Context {
	return context.WithValue(ctx, key{}, v)
}

// Add registers rules.
func (v *Validator) Add(rules ...Rule) error { return errors.ErrUnsupported }

// Check reports every mistake in the rules of t.
func (v *Validator) Check(t reflect.Type) error { return nil }

// Value checks a Go value.
func Value(ctx context.Context, value any) error { return errors.ErrUnsupported }

// Explain returns the field errors that err stands for.
func Explain(ctx context.Context, err error) (Errors, bool) { return errors.AsType[Errors](err) }

// Rule is a custom rule.
type Rule struct{}

// NewRule returns a rule without a parameter.
func NewRule[T any](name string, holds func(ctx context.Context, value T) bool) Rule { return Rule{} }

// Test checks one value.
type Test[T any] func(ctx context.Context, value T) error

// NewParamRule returns a rule that reads its parameter at start-up.
func NewParamRule[T any](name string, prepare func(param string) (Test[T], error)) Rule {
	return Rule{}
}
