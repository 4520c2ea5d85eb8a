// Package schema compiles a type and its validate tags into the tree that bind
// fills and validate walks, and runs the rules for both of them.
package schema

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/reflectx"
)

// Value is one type with the rules of the place where it stands.
type Value struct {
	Type reflect.Type
	Kind Kind
	// Elem is what a wrapper, list, tuple or map holds, or one entry of a
	// localized text. Key is a map's key.
	Elem, Key *Value
	// Object is set for Struct and Union, and for an Opaque struct with rules.
	Object *Object
	// Nilable says that null clears the value.
	Nilable  bool
	Required bool
	// Numeric marks an Opaque number, such as a decimal.
	Numeric bool

	omitEmpty, omitZero, validates bool
	tests                          []test
	lookups                        []*lookup
}

// Inner returns the value inside any pointers and nullable wrappers.
func (s *Value) Inner() *Value {
	for s.Kind == Pointer || s.Kind == Nullable {
		s = s.Elem
	}
	return s
}

// Object is a struct.
type Object struct {
	Plan *reflectx.Plan
	// Fields are those of the plan, in its order.
	Fields []*Field
	// Keys finds a field by any key under which it comes in or goes out.
	Keys map[string]*Field
	// Embedded are the paths of the exported embedded pointers, outermost first.
	Embedded [][]int
	// Choices are the values of a union's discriminator, in member order.
	Choices []Choice
	// Judged is set when a field that takes input has a when= method.
	Judged bool

	related         []*Field
	validates, self bool
}

// Choice is a value of a discriminator and the member that it selects.
type Choice struct {
	Text   string
	Member *Field
}

// Field is one field of an [Object].
type Field struct {
	*reflectx.Field
	// Position is its index in the object, and Key its name in errors.
	Position int
	Key      string
	// Takes says whether it takes input. Schema is nil when it does not and has no rules.
	Takes  bool
	Schema *Value
	// Alias is a second key for its input, and Steps is its key taken apart,
	// when a form would read it as a path. Header is its key as a header name.
	Alias  string
	Steps  []string
	Header string
	// Conditional is set when a rule says that the field may be left out.
	Conditional bool
	// Queries is set when it has database rules of its own.
	Queries bool
	// Direct is set for a scalar of the struct itself that any caller may send in
	// the body, and that has no catch.
	Direct bool

	owner     *Object
	relations []relation
	// narrowedBy are the siblings that its database rules read.
	narrowedBy []*Field
}

// Custom is a rule that an application adds for values of one type.
type Custom struct {
	Name    string
	Type    reflect.Type
	Prepare func(param string) (func(context.Context, reflect.Value) error, error)
}

// Refusal is a failure that application code reports. Message is set when it
// has been translated already.
type Refusal struct {
	Path, Rule, Message string
	Args                map[string]any
}

// Hooks join a [Set] to the public types, which sit above this package.
type Hooks struct {
	// Finder is nil without a database.
	Finder func(catalog.Lookup) (catalog.Finder, error)
	// Own returns the rules that a type brings with it.
	Own func(reflect.Type) []Custom
	// Refusals reports false for an error that is not wholly about fields.
	Refusals func(error) ([]Refusal, bool)
}

// Set is one application's rules and the types compiled with them.
type Set struct {
	hooks    Hooks
	compiled sync.Map // reflect.Type → *Value

	mu     sync.RWMutex
	custom []Custom
}

// NewSet returns a set with the built-in rules.
func NewSet(hooks Hooks) *Set { return &Set{hooks: hooks} }

// Add registers a rule. Types are compiled again on their next use.
func (s *Set) Add(rule Custom) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case rule.Prepare == nil:
		return errors.New("a rule is empty: make it with NewRule or NewParamRule")
	case !ruleName().MatchString(rule.Name):
		return fmt.Errorf("%q is not a rule name: use one word, such as not_reserved", rule.Name)
	case isStructural(rule.Name):
		return fmt.Errorf("the rule %s cannot be replaced: choose another name", rule.Name)
	case slices.ContainsFunc(s.custom, func(c Custom) bool { return c.Name == rule.Name && c.Type == rule.Type }):
		return fmt.Errorf("the rule %s is added twice for %s: keep one", rule.Name, rule.Type)
	}
	s.custom = append(s.custom, rule)
	s.compiled.Clear()
	return nil
}

// Of returns the schema of t, or every mistake in it and in the types it holds.
func (s *Set) Of(t reflect.Type) (*Value, error) {
	if known, ok := s.compiled.Load(t); ok {
		return known.(*Value), nil
	}
	value, err := s.Compile(t)
	if err != nil {
		return nil, err
	}
	return value, nil
}

// Compile is [Set.Of] for start-up checks: beside the mistakes, it returns as
// much of the schema as could be compiled.
func (s *Set) Compile(t reflect.Type) (*Value, error) {
	if known, ok := s.compiled.Load(t); ok {
		return known.(*Value), nil
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	c := compiler{set: s, bare: map[reflect.Type]*Value{}, objects: map[reflect.Type]*Object{}}
	value := c.value(t, nil, nil)
	if len(c.mistakes) == 0 {
		s.compiled.Store(t, value)
	}
	return value, errors.Join(c.mistakes...)
}
