package validate

import (
	"context"
	"errors"
	"reflect"

	"github.com/warlock/warlock/reflectx/internal/schema"
)

// Rule is a custom rule, for [Validator.Add].
//
// A rule for T applies to a field of type T, to one whose pointer is T, to one
// that implements T, and, when T has no name of its own, to the types defined
// from it. It never sees null or a field that was not sent.
//
// A type can also bring its own rules, which need no adding, with a method
//
//	ValidationRules() []validate.Rule
type Rule struct{ custom schema.Custom }

// NewRule returns a rule without a parameter. Its message is validation.<name>.
func NewRule[T any](name string, holds func(ctx context.Context, value T) bool) Rule {
	return NewParamRule(name, func(param string) (Test[T], error) {
		if param != "" {
			return nil, errors.New("takes no value")
		}
		return func(ctx context.Context, value T) error {
			if holds(ctx, value) {
				return nil
			}
			return schema.ErrRefused
		}, nil
	})
}

// Test checks one value, and refuses it with [Fail]. Any other error ends the
// whole check and is returned as it is.
type Test[T any] func(ctx context.Context, value T) error

// NewParamRule returns a rule that reads its parameter, which is "" when there
// is none. prepare runs when a type is compiled, and its error is a start-up
// mistake. Messages get the parameter as :param.
func NewParamRule[T any](name string, prepare func(param string) (Test[T], error)) Rule {
	return Rule{schema.Custom{
		Name: name,
		Type: reflect.TypeFor[T](),
		Prepare: func(param string) (func(context.Context, reflect.Value) error, error) {
			test, err := prepare(param)
			return func(ctx context.Context, v reflect.Value) error {
				value, _ := reflect.TypeAssert[T](v)
				return test(ctx, value)
			}, err
		},
	}}
}

func ownRules(t reflect.Type) (own []schema.Custom) {
	if bringer, ok := reflect.TypeAssert[interface{ ValidationRules() []Rule }](reflect.New(t)); ok {
		for _, rule := range bringer.ValidationRules() {
			own = append(own, rule.custom)
		}
	}
	return own
}
