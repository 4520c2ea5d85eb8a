package schema

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/warlock/warlock/tags"
)

// test is one compiled rule on a single value, which is addressable.
type test struct {
	rule string
	// variant ends the key of the message for this kind of value, as in _length.
	variant string
	args    map[string]any
	holds   func(ctx context.Context, v reflect.Value) bool
	// judge stands in for holds in a rule that gives its own reason.
	judge func(ctx context.Context, v reflect.Value) error
	// fits is set for a rule on the number of items, which needs none of them to be good.
	fits func(count int) bool
}

var ruleName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`) })

// alternatives compiles a rule, or a|b|c.
func (c *compiler) alternatives(s *Value, rule tags.Rule) (test, error) {
	if len(rule.Or) == 0 {
		return c.single(s, rule)
	}
	var tests []test
	var names []string
	for _, one := range append([]tags.Rule{rule}, rule.Or...) {
		if isStructural(one.Name) {
			return test{}, fmt.Errorf("%s cannot be an alternative: only rules on the value itself can stand around a |", one.Name)
		}
		t, err := c.single(s, one)
		if err != nil {
			return test{}, err
		}
		if tests = append(tests, t); one.Name == "eq" {
			names = append(names, one.Param)
		} else {
			names = append(names, strings.TrimSpace(one.Name+" "+one.Param))
		}
	}
	judge := func(ctx context.Context, v reflect.Value) error {
		for _, t := range tests {
			if t.judge == nil {
				if t.holds(ctx, v) {
					return nil
				}
			} else if err := t.judge(ctx, v); err == nil || !c.set.refuses(err) {
				return err
			}
		}
		return ErrRefused
	}
	return test{rule: "any_of", args: map[string]any{"values": strings.Join(names, ", ")}, judge: judge}, nil
}

// ErrRefused is how a judge fails under its own name.
var ErrRefused = errors.New("the rule does not hold")

func (s *Set) refuses(err error) bool {
	_, ok := s.hooks.Refusals(err)
	return ok || errors.Is(err, ErrRefused)
}

func (c *compiler) single(s *Value, rule tags.Rule) (test, error) {
	t := test{rule: rule.Name, args: map[string]any{"param": rule.Param, "values": strings.Join(rule.Words(), ", ")}}
	var err error
	if custom := c.customFor(s.Type, rule.Name); custom != nil {
		err = t.adopt(custom, s.Type, rule.Param)
	} else if build := native(rule.Name); build != nil {
		err = build(&t, s, rule)
	} else {
		err = t.delegate(s, rule)
	}
	switch written := strings.TrimSuffix(rule.Name+"="+rule.Param, "="); {
	case errors.Is(err, errUnknown):
		return t, c.unknown(s, rule.Name)
	case errors.Is(err, errWrongType):
		return t, fmt.Errorf("%s does not apply to %s%s", written, s.Type, diveHint(s))
	case err != nil:
		return t, fmt.Errorf("%s: %w", written, err)
	}
	return t, nil
}

var (
	errUnknown   = errors.New("unknown rule")
	errWrongType = errors.New("the rule is for another type")
)

func diveHint(s *Value) string {
	if s.Kind == List || s.Kind == Tuple || s.Kind == Map {
		return ": put dive before it to check each item"
	}
	return ""
}

// customFor finds a rule that was added, or else one that t brings with it.
func (c *compiler) customFor(t reflect.Type, name string) *Custom {
	return cmp.Or(closest(c.set.custom, t, name), closest(c.set.hooks.Own(t), t, name))
}

// closest prefers a rule for t itself to one that t can be turned into.
func closest(rules []Custom, t reflect.Type, name string) (best *Custom) {
	for i := range rules {
		custom := &rules[i]
		if custom.Name == name && custom.Type == t {
			return custom
		}
		if custom.Name == name && viewAs(t, custom.Type) != nil {
			best = cmp.Or(best, custom)
		}
	}
	return best
}

// viewAs returns a way to see values of t as the type that a rule takes, or nil.
func viewAs(t, want reflect.Type) func(reflect.Value) reflect.Value {
	switch {
	case t == want || (want.Kind() == reflect.Interface && t.Implements(want)):
		return func(v reflect.Value) reflect.Value { return v }
	case reflect.PointerTo(t) == want || (want.Kind() == reflect.Interface && reflect.PointerTo(t).Implements(want)):
		return reflect.Value.Addr
	case want.PkgPath() == "" && t.Kind() == want.Kind() && t.ConvertibleTo(want):
		return func(v reflect.Value) reflect.Value { return v.Convert(want) }
	}
	return nil
}

func (t *test) adopt(custom *Custom, of reflect.Type, param string) error {
	judge, err := custom.Prepare(param)
	view := viewAs(of, custom.Type)
	t.judge = func(ctx context.Context, v reflect.Value) error { return judge(ctx, view(v)) }
	return err
}

// enumTest is the rule that a method Enum() []T puts on T.
func enumTest(t reflect.Type) (test, bool) {
	method := reflect.New(t).MethodByName("Enum")
	if !method.IsValid() || method.Type().NumIn() != 0 || method.Type().NumOut() != 1 ||
		method.Type().Out(0) != reflect.SliceOf(t) || !t.Comparable() {
		return test{}, false
	}
	var members []reflect.Value
	var names []string
	for _, member := range method.Call(nil)[0].Seq2() {
		members, names = append(members, member), append(names, textOf(member))
	}
	return test{
		rule:  "oneof",
		args:  map[string]any{"param": strings.Join(names, " "), "values": strings.Join(names, ", ")},
		holds: func(_ context.Context, v reflect.Value) bool { return slices.ContainsFunc(members, v.Equal) },
	}, true
}
