// Package validate checks values against their validate tags, and says what is
// wrong in the caller's language.
//
// Input from a request is checked by package bind, which knows what was sent.
// [Value] runs the same rules on any Go value. Rules on single values are those
// of go-playground/validator; presence, dive, rules across fields and rules
// that ask the database are run here.
//
// A type may also have a method
//
//	Validate(ctx context.Context) error
//
// which runs once its tags are satisfied, and refuses with [Fail]. Any other
// error from it ends the check and is returned as it is.
package validate

import (
	"context"
	"errors"
	"reflect"
	"sync"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/reflectx/internal/schema"
)

// maxErrors is the number of errors that [Value] and [Explain] report.
const maxErrors = 100

// Validator holds the custom rules and the database of one application, and the
// types that it has compiled with them. Make one with [New]. It is safe for
// concurrent use.
type Validator schema.Set

// Database is an *orm.DB, which answers unique_in and exists_in.
type Database interface{ catalog.Holder }

// New returns a validator with the built-in rules. It compiles nothing yet.
// Without a database, which may be nil, unique_in and exists_in are mistakes.
func New(db Database) *Validator {
	hooks := schema.Hooks{Own: ownRules, Refusals: refusals}
	if db != nil {
		hooks.Finder = catalog.Of(db).Finder
	}
	return (*Validator)(schema.NewSet(hooks))
}

// builtIn serves every context that has no validator, so it takes no rules.
var builtIn = sync.OnceValue(func() *Validator { return New(nil) })

type contextKey struct{}

// WithValidator returns a context whose checks use v, for programs without an
// application.
func WithValidator(ctx context.Context, v *Validator) context.Context {
	return context.WithValue(ctx, contextKey{}, v)
}

// From returns the validator of ctx: that of [WithValidator], else the
// application's, else one with only the built-in rules.
func From(ctx context.Context) *Validator {
	if v, _ := ctx.Value(contextKey{}).(*Validator); v != nil {
		return v
	}
	if v, ok := ambient.Service[*Validator](ctx); ok {
		return v
	}
	return builtIn()
}

// Add registers custom rules. One name can be added for several types, and for
// its own type it takes the place of a built-in rule of that name.
func (v *Validator) Add(rules ...Rule) error {
	if v == builtIn() {
		return errors.New("the context has no validator to add rules to: make one with validate.New")
	}
	var mistakes []error
	for _, rule := range rules {
		mistakes = append(mistakes, (*schema.Set)(v).Add(rule.custom))
	}
	return errors.Join(mistakes...)
}

// Check reports every mistake in the rules of t and of the types that it holds.
// Without it, the first check of such a value returns them.
func (v *Validator) Check(t reflect.Type) error {
	_, err := (*schema.Set)(v).Of(t)
	return err
}

// Value checks a Go value with the validator of ctx, and changes nothing in it.
// A zero counts as not sent, unless its field is required: there 0 and false
// pass as they do in input. A record with a primary key counts as stored, so
// unique_in leaves out its own row.
//
// The error is [Errors], for at most 100 fields, unless the check itself failed.
func Value(ctx context.Context, value any) error {
	if value == nil {
		return errors.New("validate.Value needs a value, not nil")
	}
	set := (*schema.Set)(From(ctx))
	s, err := set.Of(reflect.TypeOf(value))
	if err != nil {
		return err
	}
	var run schema.Run
	run.Start(ctx, set, maxErrors)
	if v := reflect.ValueOf(value); v.Kind() == reflect.Pointer && v.IsNil() {
		run.Fail("required", "", nil)
	} else {
		run.Walk(s, v)
	}
	failed, err := schema.Report[Error](&run)
	if len(failed) > 0 {
		return Errors(failed)
	}
	return err
}

// Explain returns the field errors that err stands for: [Errors] as they are,
// and the results of [Fail] translated for ctx. It reports false when any part
// of err is something else.
func Explain(ctx context.Context, err error) (Errors, bool) {
	if failed, ok := err.(Errors); ok { //nolint:errorlint // A shortcut; refusals looks through wrappers.
		return failed, len(failed) > 0
	}
	if _, ok := refusals(err); !ok {
		return nil, false
	}
	var run schema.Run
	run.Start(ctx, (*schema.Set)(From(ctx)), maxErrors)
	run.Refuse(err, nil, nil)
	failed, _ := schema.Report[Error](&run)
	return failed, true
}
