package validate

import (
	"maps"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/schema"
)

// Error is the first thing wrong with one field.
type Error struct {
	// Path leads to the field by its input keys, as in items.1.qty. It is ""
	// for the value as a whole.
	Path string
	// Rule is the rule that failed, such as min, or what the value should have
	// been, such as integer.
	Rule string
	// Message is for the caller, in the locale of the context.
	Message string
}

// Errors lists the fields that failed, in field order. Find it in an error with
// [errors.As], or with [Explain]. A list that was cut at its limit ends with one
// more entry, which has no path and the rule too_many_errors.
type Errors []Error

func (e Errors) Error() string {
	lines := make([]string, len(e))
	for i, failed := range e {
		if lines[i] = failed.Message; failed.Path != "" {
			lines[i] = failed.Path + ": " + failed.Message
		}
	}
	return strings.Join(lines, "; ")
}

// Failure is how a rule, a Validate method or a handler refuses a value. Return
// several with [errors.Join]. Its methods return changed copies.
type Failure struct {
	path, rule string
	args       map[string]any
}

// Fail returns a failure whose message is validation.<rule>. When there is no
// such message, rule itself is tried as a message key, and then shown as it is
// if it is a sentence.
func Fail(rule string) *Failure { return &Failure{rule: rule} }

// At names the field, by its input keys from the value being checked: ends_at,
// or lines.2.qty.
func (f *Failure) At(path string) *Failure {
	return &Failure{path: path, rule: f.rule, args: f.args}
}

// WithArg fills the placeholder :name of the message.
func (f *Failure) WithArg(name string, value any) *Failure {
	args := make(map[string]any, len(f.args)+1)
	maps.Copy(args, f.args)
	args[name] = value
	return &Failure{path: f.path, rule: f.rule, args: args}
}

func (f *Failure) Error() string {
	if f.path == "" {
		return "the value fails " + f.rule
	}
	return f.path + " fails " + f.rule
}

// refusals takes err apart. It reports false if any part is not about a field,
// so that a real failure is never passed off as the client's.
func refusals(err error) (all []schema.Refusal, ok bool) {
	switch err := err.(type) { //nolint:errorlint // This is the walk of the tree.
	case *Failure:
		return []schema.Refusal{{Path: err.path, Rule: err.rule, Args: err.args}}, true
	case Errors:
		for _, failed := range err {
			all = append(all, schema.Refusal{Path: failed.Path, Rule: failed.Rule, Message: failed.Message})
		}
	case interface{ Unwrap() error }:
		return refusals(err.Unwrap())
	case interface{ Unwrap() []error }:
		for _, part := range err.Unwrap() {
			some, ok := refusals(part)
			if !ok {
				return nil, false
			}
			all = append(all, some...)
		}
	}
	return all, len(all) > 0
}
