// Package reflectx compiles the tags of a struct type into a [Plan], once per
// type. Its subpackages run plans: resource writes records out, bind reads
// input in, validate checks it and resolve computes what needs services.
//
// Applications need this package only to build tools of their own on plans.
package reflectx

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/warlock/warlock/internal/naming"
)

// Plan is what the tags of one struct type say. Plans are shared: never change one.
type Plan struct {
	Type reflect.Type
	// Name is the type's name in snake_case, or what its TypeName method returns.
	Name string
	// Model is true for a struct with a res, bun, filter, save or scope tag, or
	// one that embeds such a struct. Any other struct is plain.
	Model bool
	// Union is true for a struct with a method Union() string. Its fields are
	// the members, of which one is set. Discriminator is what the method
	// returns: the input key that chooses the member, or "" to try each in order.
	Union         bool
	Discriminator string
	// Fields are in declaration order, with those of embedded structs in place.
	Fields []*Field
	// Keys are the fields tagged pk.
	Keys []*Field
}

type cached struct {
	plan *Plan
	err  error
}

var plans sync.Map // reflect.Type → cached

// For returns the plan of T, as [Of] does.
func For[T any]() (*Plan, error) { return Of(reflect.TypeFor[T]()) }

// Of returns the plan of a struct type, or of the struct behind a pointer type.
// The error joins every mistake in the type's own tags; the types of its fields
// have plans of their own, so recursive types need no care. It is safe for
// concurrent use.
func Of(t reflect.Type) (*Plan, error) {
	entry, ok := plans.Load(t)
	if !ok {
		var fresh cached
		switch {
		case t != nil && t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct:
			fresh.plan, fresh.err = Of(t.Elem())
		case t != nil && t.Kind() == reflect.Struct:
			fresh.plan, fresh.err = compile(t)
		default:
			fresh.err = fmt.Errorf("%v is not a struct", t)
		}
		entry, _ = plans.LoadOrStore(t, fresh)
	}
	result := entry.(cached)
	return result.plan, result.err
}

// Field returns the field with a Go name, or nil.
func (p *Plan) Field(goName string) *Field {
	for _, f := range p.Fields {
		if f.Name == goName && !f.Virtual {
			return f
		}
	}
	return nil
}

// Shown returns the field with a wire name, or nil.
func (p *Plan) Shown(wireName string) *Field {
	for _, f := range p.Fields {
		if f.Wire == wireName && wireName != "" {
			return f
		}
	}
	return nil
}

// compiler builds one plan and collects its mistakes.
type compiler struct {
	plan     *Plan
	mistakes []error
}

func compile(t reflect.Type) (*Plan, error) {
	c := compiler{plan: &Plan{Type: t, Name: naming.Snake(t.Name())}}
	c.collect(t, nil, embedding{})
	c.dropShadowed()
	for _, f := range c.plan.Fields {
		c.name(f)
		c.link(f)
		if f.Tags.Bun.Key {
			c.plan.Keys = append(c.plan.Keys, f)
		}
	}
	c.settleClashes()
	c.askType()
	if len(c.mistakes) > 0 {
		return nil, errors.Join(c.mistakes...)
	}
	return c.plan, nil
}

// askType reads the optional methods by which a type describes itself.
func (c *compiler) askType() {
	empty := emptyRecord(c.plan.Type).Interface()
	if named, ok := empty.(interface{ TypeName() string }); ok {
		c.plan.Name = named.TypeName()
	}
	union, ok := empty.(interface{ Union() string })
	if !ok {
		return
	}
	c.plan.Union, c.plan.Discriminator = true, union.Union()
	for _, f := range c.plan.Fields {
		if k := f.Type.Kind(); k != reflect.Pointer && k != reflect.Slice && k != reflect.Map {
			c.fail(f.Name, "a union's member must be able to be nil: use *%s", f.Type)
		}
	}
}

func (c *compiler) fail(field, format string, args ...any) {
	c.mistakes = append(c.mistakes, fmt.Errorf("%s.%s: %s", c.plan.Type, field, fmt.Sprintf(format, args...)))
}
