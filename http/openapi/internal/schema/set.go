// Package schema describes Go types in JSON Schema: answers as package resource
// writes them, and input as package bind takes it.
package schema

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Schema is one JSON Schema. Every call returns a new one, which its caller may change.
type Schema = *tree.Object

// Set holds the components of one document.
type Set struct {
	// resolved reports whether outgoing resolvers may drop the keys of a type.
	resolved func(reflect.Type) bool
	// depths has, for each struct, how many records may be open while it is written.
	depths map[reflect.Type]int
	// within has the types being described, to end those that hold themselves.
	within []reflect.Type

	byKey      map[key]*component
	components []*component
	// last runs when every component is whole.
	last     []func()
	mistakes []error
}

// key tells apart the components of one type. The framework's own have only a prefix.
type key struct {
	of             reflect.Type
	prefix, suffix string
	only           string
}

type component struct {
	key
	name   string
	schema Schema
}

// Cast writes a reference. Names are settled last, so it cannot be written sooner.
func (c *component) Cast(context.Context) (string, error) {
	return "#/components/schemas/" + c.name, nil
}

// NewSet prepares for a document whose routes answer with these types.
func NewSet(answers []reflect.Type, resolved func(reflect.Type) bool) *Set {
	s := &Set{resolved: resolved, depths: map[reflect.Type]int{}, byKey: map[key]*component{}}
	for _, t := range answers {
		s.measure(t, 0)
	}
	return s
}

// Shared refers to a component of the framework's own, which build makes once.
func (s *Set) Shared(name string, build func() Schema) Schema {
	return s.refer(key{prefix: name}, build)
}

// named refers to a component, unless the type has no name.
func (s *Set) named(k key, build func() Schema) Schema {
	if k.of.Name() == "" {
		return build()
	}
	return s.refer(k, build)
}

func (s *Set) refer(k key, build func() Schema) Schema {
	c := s.byKey[k]
	if c == nil {
		c = &component{key: k}
		s.byKey[k], s.components = c, append(s.components, c)
		outer := s.within
		s.within = nil
		c.schema = build()
		s.within = outer
	}
	return tree.Of("$ref", c)
}

// enter reports false for a type that holds itself with no component between.
func (s *Set) enter(t reflect.Type) (leave func(), ok bool) {
	if slices.Contains(s.within, t) {
		return nil, false
	}
	s.within = append(s.within, t)
	return func() { s.within = s.within[:len(s.within)-1] }, true
}

// Components names the components and returns them, sorted. It ends the use of s.
func (s *Set) Components() (*tree.Object, error) {
	for _, finish := range s.last {
		finish()
	}
	all := tree.Of()
	for _, c := range name(s.components) {
		all.Set(c.name, c.schema)
	}
	return all, errors.Join(s.mistakes...)
}

func (s *Set) plan(t reflect.Type) *reflectx.Plan {
	plan, err := reflectx.Of(t)
	if err != nil {
		s.mistakes = append(s.mistakes, err)
		return &reflectx.Plan{Type: t}
	}
	return plan
}

// choice is a union of members. A discriminator makes it exact: each member then
// has the key, with only its own values.
func (s *Set) choice(discriminator string, members []Schema, types []reflect.Type) Schema {
	if len(members) == 0 {
		return tree.Of("not", tree.Of())
	}
	mapping := tree.Of()
	for i, member := range members {
		c, referred := member.Get("$ref").(*component)
		f, words := selector(types[i], discriminator)
		if !referred || words == nil {
			return tree.Of("anyOf", members)
		}
		for _, word := range words {
			mapping.Set(word, c)
		}
		s.last = append(s.last, func() {
			properties := c.schema.Child("properties")
			if property, ok := properties.Get(discriminator).(Schema); ok && isText(f.Type) {
				properties.Set(discriminator, Described(Typed("string").Set("enum", words), property.Get("description")))
			}
			required, _ := c.schema.Get("required").([]string)
			c.schema.SetIf(!slices.Contains(required, discriminator), "required", append(slices.Clip(required), discriminator))
		})
	}
	return tree.Of("oneOf", members, "discriminator", tree.Of("propertyName", discriminator, "mapping", mapping))
}

// selector returns the field of a member that holds a union's discriminator, and its values.
func selector(member reflect.Type, discriminator string) (*reflectx.Field, []string) {
	plan, err := reflectx.Of(Bare(member))
	if err != nil || discriminator == "" {
		return nil, nil
	}
	for _, f := range plan.Fields {
		for _, rule := range f.Tags.Rules {
			if f.Input == discriminator && isText(f.Type) && (rule.Name == "eq" || rule.Name == "oneof") {
				return f, literals(rule)
			}
		}
	}
	return nil, nil
}

func literals(rule tags.Rule) []string {
	if rule.Name == "eq" || rule.Name == "ne" {
		return []string{rule.Param}
	}
	return rule.Words()
}
