package schema

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// compiler builds the schema of one root type and collects its mistakes.
type compiler struct {
	set *Set
	// bare holds the values without rules. With objects, it ends recursion.
	bare     map[reflect.Type]*Value
	objects  map[reflect.Type]*Object
	mistakes []error
}

// fail reports a mistake in the validate tag of f.
func (c *compiler) fail(f *Field, format string, args ...any) {
	c.mistakes = append(c.mistakes, fmt.Errorf("%s: validate: %s", f.Field, fmt.Sprintf(format, args...)))
}

// value compiles t under rules, which come from the tag of f.
func (c *compiler) value(t reflect.Type, rules []tags.Rule, f *Field) *Value {
	if known := c.bare[t]; known != nil && len(rules) == 0 {
		return known
	}
	s := &Value{Type: t, Kind: kindOf(t)}
	s.Nilable, s.Numeric = nilable(t, s.Kind), s.Kind == Opaque && isNumeric(t)
	if len(rules) == 0 {
		c.bare[t] = s
	}
	if s.Kind == Pointer || s.Kind == Nullable {
		c.wrapper(s, rules, f)
		return s
	}

	own, inner, dives := cutAt(rules, "dive")
	switch s.Kind {
	case List, Tuple:
		s.Elem = c.value(t.Elem(), inner, f)
	case Map:
		c.entries(s, inner, f)
	case Localized:
		s.Elem = &Value{Type: stringType, Kind: String}
	case Struct, Union:
		s.Object = c.object(t)
	case Opaque:
		if plan, err := reflectx.Of(t); err == nil && slices.ContainsFunc(plan.Fields, hasRules) {
			s.Object = c.object(t)
		}
	}
	if dives && s.Kind != List && s.Kind != Tuple && s.Kind != Map {
		c.fail(f, "dive needs a list or a map, and this is %s: remove it", t)
	}
	s.validates = s.Object == nil && has[selfValidating](t)
	if enum, ok := enumTest(t); ok {
		s.tests = append(s.tests, enum)
	}
	for _, rule := range own {
		c.attach(s, rule, f)
	}
	return s
}

func hasRules(f *reflectx.Field) bool { return len(f.Tags.Rules) > 0 }

// wrapper passes the rules inwards. As in validator, omitempty on a pointer
// skips only nil, so that omitempty,min=1 refuses an empty text.
func (c *compiler) wrapper(s *Value, rules []tags.Rule, f *Field) {
	own, _, _ := cutAt(rules, "dive")
	rules = append(slices.DeleteFunc(slices.Clone(own), named("omitempty")), rules[len(own):]...)
	elem, wraps := reflectx.Nullable(s.Type)
	if !wraps {
		elem = s.Type.Elem()
	}
	s.Elem = c.value(elem, rules, f)
	s.Required = s.Elem.Required
}

func (c *compiler) entries(s *Value, rules []tags.Rule, f *Field) {
	var keyRules []tags.Rule
	if len(rules) > 0 && rules[0].Name == "keys" {
		var closed bool
		if keyRules, rules, closed = cutAt(rules[1:], "endkeys"); !closed {
			c.fail(f, "keys needs an endkeys after its rules")
		}
	}
	s.Key, s.Elem = c.value(s.Type.Key(), keyRules, f), c.value(s.Type.Elem(), rules, f)
}

func named(name string) func(tags.Rule) bool {
	return func(r tags.Rule) bool { return r.Name == name }
}

func cutAt(rules []tags.Rule, name string) (before, after []tags.Rule, found bool) {
	if i := slices.IndexFunc(rules, named(name)); i >= 0 {
		return rules[:i], rules[i+1:], true
	}
	return rules, nil, false
}

// attach adds one rule to a value that is no wrapper.
func (c *compiler) attach(s *Value, rule tags.Rule, f *Field) {
	if len(rule.Or) > 0 || !isStructural(rule.Name) {
		if s.Kind == Localized && c.customFor(s.Type, rule.Name) == nil {
			s = s.Elem
		}
		if t, err := c.alternatives(s, rule); err != nil {
			c.fail(f, "%v", err)
		} else {
			s.tests = append(s.tests, t)
		}
		return
	}
	switch rule.Name {
	case "required":
		if s.Required = true; rule.Param != "" {
			c.fail(f, "required takes no value: write required, or required_if=Field value")
		}
	case "omitempty":
		s.omitEmpty = true
	case "omitzero":
		s.omitZero = true
	case "omitnil":
	case "unique_in", "exists_in":
		c.lookup(s, rule, f)
	case "keys", "endkeys":
		c.fail(f, "%s goes with a map: write dive,keys,…,endkeys", rule.Name)
	case "structonly", "nostructlevel":
		c.fail(f, "%s has no effect, since nested structs are always checked: remove it", rule.Name)
	default:
		c.fail(f, "%s looks at other fields, so it goes before dive", rule.Name)
	}
}

// isStructural reports whether a rule is about more than one value's content.
func isStructural(name string) bool {
	switch name {
	case "required", "omitempty", "omitzero", "omitnil", "dive", "keys", "endkeys",
		"structonly", "nostructlevel", "unique_in", "exists_in":
		return true
	}
	return isRelation(name)
}
