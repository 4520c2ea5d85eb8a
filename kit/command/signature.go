package command

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/reflectx/validate"
	"github.com/warlock/warlock/tags"
)

// signature is what a command's input type says of its command line.
type signature struct {
	flags, arguments []*parameter
	// queries is set when validating the input asks the database.
	queries bool
}

// parameter is a flag or an argument.
type parameter struct {
	*reflectx.Field
	name, letter string
	// of is the field's type without pointers and wrappers.
	of reflect.Type
}

func (c Command) signature(v *validate.Validator) (*signature, error) {
	if c.run == nil {
		return nil, errors.New("it has no function: make it with command.New")
	}
	if c.input.Kind() != reflect.Struct {
		return nil, fmt.Errorf("its input is %s: use a struct, or struct{} for none", c.input)
	}
	mistakes := []error{bind.Check(v, c.input)}
	plan, err := reflectx.Of(c.input)
	if err != nil {
		return nil, mistakes[0]
	}
	s := &signature{queries: asksDatabase(c.input, map[reflect.Type]bool{})}
	for _, f := range plan.Fields {
		if f.Input != "" {
			mistakes = append(mistakes, s.add(&parameter{Field: f, name: flagName(f.Input), of: inner(f.Type)}))
		}
	}
	for _, short := range c.shorts {
		mistakes = append(mistakes, s.shorten(short))
	}
	for _, check := range c.checks {
		if check.input != c.input {
			mistakes = append(mistakes, fmt.Errorf("the check of Before takes %s, but the input is %s", check.input, c.input))
		}
	}
	if c.output != nil {
		mistakes = append(mistakes, resource.Check(c.output))
	}
	return s, errors.Join(mistakes...)
}

func flagName(key string) string { return strings.ReplaceAll(key, "_", "-") }

func (s *signature) add(p *parameter) error {
	switch {
	case p.Source == tags.FromHeader || p.Source == tags.FromCookie:
		// A use case may share its input with a route; here such a field stays empty.
		if p.required() {
			return fmt.Errorf("%s: a command has no %s to require: remove from=%s", p.Field, p.Source, p.Source)
		}
	case p.Source == tags.FromParam:
		s.arguments = append(s.arguments, p)
		if len(s.arguments) == 1 {
			break
		}
		if before := s.arguments[len(s.arguments)-2]; before.isList() {
			return fmt.Errorf("%s: a list takes all the remaining arguments: move it to the end", before.Field)
		} else if p.required() && !before.required() {
			return fmt.Errorf("%s: a required argument cannot follow the optional %s: change their order", p.Field, before.Name)
		}
	case p.name == "help" || strings.HasPrefix(p.name, "-") || s.flag(p.name) != nil:
		return fmt.Errorf("%s: the flag --%s is taken: give it another name in its in tag", p.Field, p.name)
	default:
		s.flags = append(s.flags, p)
	}
	return nil
}

func (s *signature) flag(name string) *parameter {
	if i := slices.IndexFunc(s.flags, func(p *parameter) bool { return p.name == name }); i >= 0 {
		return s.flags[i]
	}
	return nil
}

func (s *signature) shorten(short short) error {
	name, letter := flagName(strings.TrimLeft(short.flag, "-")), string(short.letter)
	switch p := s.flag(name); {
	case p == nil:
		var names []string
		for _, other := range s.flags {
			names = append(names, other.name)
		}
		return fmt.Errorf("%q in Short names no flag%s", short.flag, suggest.Hint(name, names))
	case short.letter|0x20 < 'a' || short.letter|0x20 > 'z':
		return fmt.Errorf("%q cannot be a short flag: use a letter from A to Z", short.letter)
	case letter == "h" || slices.ContainsFunc(s.flags, func(other *parameter) bool { return other.letter == letter }):
		return fmt.Errorf("the short flag -%s is taken: choose another for --%s", letter, name)
	default:
		p.letter = letter
		return nil
	}
}

// rule finds a rule on the field itself.
func (p *parameter) rule(name string) (tags.Rule, bool) {
	for _, rule := range p.Tags.Rules {
		if rule.Name == "dive" {
			break
		}
		if rule.Name == name && len(rule.Or) == 0 {
			return rule, true
		}
	}
	return tags.Rule{}, false
}

func (p *parameter) fallback() (string, bool) {
	if in := p.Tags.In; in != nil && in.Default != nil {
		return *in.Default, true
	}
	return "", false
}

func (p *parameter) required() bool {
	_, required := p.rule("required")
	_, hasDefault := p.fallback()
	return required && !hasDefault
}

func (p *parameter) isList() bool {
	kind := p.of.Kind()
	return (kind == reflect.Slice || kind == reflect.Array) && !scalar.Readable(p.of) &&
		p.of.Elem().Kind() != reflect.Uint8 && p.of != textType
}

func inner(t reflect.Type) reflect.Type {
	if wrapped, ok := reflectx.Nullable(t); ok {
		return inner(wrapped)
	}
	if t.Kind() == reflect.Pointer {
		return inner(t.Elem())
	}
	return t
}

func asksDatabase(t reflect.Type, seen map[reflect.Type]bool) bool {
	if t = inner(t); seen[t] {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Slice, reflect.Array, reflect.Map:
		return asksDatabase(t.Elem(), seen)
	case reflect.Struct:
		plan, err := reflectx.Of(t)
		return err == nil && slices.ContainsFunc(plan.Fields, func(f *reflectx.Field) bool {
			return slices.ContainsFunc(f.Tags.Rules, func(r tags.Rule) bool { return r.Lookup != nil }) ||
				(f.Input != "" && asksDatabase(f.Type, seen))
		})
	}
	return false
}
