package schema

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
)

// valueCondition compiles the pairs of field and value in required_if and its
// kin. As in validator, "if" needs every pair to match and "unless" any one.
func (c *compiler) valueCondition(f *Field, rel *relation, words []string) {
	if len(words)%2 != 0 {
		c.fail(f, "%s needs pairs of a field and a value: write %s=Plan pro", rel.rule, rel.rule)
		return
	}
	var matches []func(*Run) bool
	var names, values []string
	for pair := range slices.Chunk(words, 2) {
		o, ok := c.reach(f, rel, pair[0])
		if !ok {
			continue
		}
		equals, ok := matcher(o.of, pair[1])
		if !ok {
			c.fail(f, "%s: %s is not a value of %s, which is %s", rel.rule, pair[1], pair[0], o.of)
		}
		if !isUnless(rel.rule) && slices.Contains(names, pair[0]) {
			c.fail(f, "%s: %s cannot have two values at once: repeat the rule for each value", rel.rule, pair[0])
		}
		matches = append(matches, func(r *Run) bool { return equals(r.read(o)) })
		names, values = append(names, pair[0]), append(values, pair[1])
	}
	rel.args["values"] = strings.Join(values, ", ")
	unless := isUnless(rel.rule)
	rel.applies = func(r *Run) bool {
		return !slices.ContainsFunc(matches, func(match func(*Run) bool) bool { return match(r) == unless })
	}
}

// isUnless is false for skip_unless, which validator runs as required_if.
func isUnless(rule string) bool { return rule == "required_unless" || rule == "excluded_unless" }

// matcher compares a field with text: nil for null, and a number for the size of a list.
func matcher(t reflect.Type, text string) (func(reflect.Value) bool, bool) {
	var equals func(reflect.Value) bool
	switch want := reflect.New(t).Elem(); {
	case text == "nil":
		return func(v reflect.Value) bool {
			v, ok := unwrap(v)
			return !ok || (v.Kind() == reflect.String && v.String() == text)
		}, true
	case scalar.Readable(t):
		if scalar.Set(want, text, nil) != nil {
			return nil, false
		}
		equals = func(v reflect.Value) bool { return same(v, want) }
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Map || t.Kind() == reflect.Array:
		size, err := strconv.Atoi(text)
		return func(v reflect.Value) bool {
			if v, ok := unwrap(v); ok {
				return v.Len() == size
			}
			return size == 0
		}, err == nil
	case t.Kind() == reflect.Interface:
		equals = func(v reflect.Value) bool { return textOf(v) == text }
	default:
		return nil, false
	}
	return func(v reflect.Value) bool {
		v, ok := unwrap(v)
		return ok && equals(v)
	}, true
}

// presenceCondition compiles with, with_all, without and without_all.
func (c *compiler) presenceCondition(f *Field, rel *relation, names []string, condition string) {
	for _, name := range names {
		c.reach(f, rel, name)
	}
	others := rel.others
	present, all := !strings.HasPrefix(condition, "without"), strings.HasSuffix(condition, "_all")
	rel.applies = func(r *Run) bool {
		count := 0
		for _, o := range others {
			if r.filled(o) == present {
				count++
			}
		}
		return count == len(others) || (count > 0 && !all)
	}
}

func (c *compiler) comparison(f *Field, rel *relation, name string) {
	o, ok := c.reach(f, rel, name)
	if !ok {
		return
	}
	own := innerType(f.Type)
	texts := own.Kind() == reflect.String && o.of.Kind() == reflect.String
	prefix, acrossStructs := strings.CutSuffix(strings.TrimSuffix(rel.rule, "field"), "cs")
	wanted, ordered := orderOf(prefix)
	equality := wanted.less == wanted.more

	switch {
	case !ordered && texts:
		rel.compare = textComparison(rel.rule)
	case !ordered:
	case equality && (own == o.of || texts || (isAnyNumber(own) && isAnyNumber(o.of))):
		rel.compare = func(a, b reflect.Value) bool { return same(a, b) == wanted.equal }
	case isTime(own) && isTime(o.of), isAnyNumber(own) && isAnyNumber(o.of):
		rel.compare = func(a, b reflect.Value) bool {
			comparison, ok := rank(a, b)
			return ok && wanted.allows(comparison)
		}
	case texts && acrossStructs:
		rel.compare = func(a, b reflect.Value) bool { return wanted.allows(cmp.Compare(a.String(), b.String())) }
	case texts:
		// validator compares the lengths of texts here.
		rel.compare = func(a, b reflect.Value) bool { return wanted.allows(cmp.Compare(a.Len(), b.Len())) }
	}
	if rel.compare == nil {
		c.fail(f, "%s=%s cannot compare %s with %s", rel.rule, name, own, o.of)
	}
}

func textComparison(rule string) func(own, other reflect.Value) bool {
	if rule == "fieldcontains" || rule == "fieldexcludes" {
		wanted := rule == "fieldcontains"
		return func(own, other reflect.Value) bool { return strings.Contains(own.String(), other.String()) == wanted }
	}
	return func(own, other reflect.Value) bool {
		// validator keeps every tag that it sees, so only two letters may become one.
		country := other.String()
		return len(country) == 2 && isLetter(country[0]) && isLetter(country[1]) &&
			library().Var(own.String(), "postcode_iso3166_alpha2="+country) == nil
	}
}

func isAnyNumber(t reflect.Type) bool { return plainKind(t) == Number || isNumeric(t) }

// rank orders two times or two numbers.
func rank(a, b reflect.Value) (comparison int, ok bool) {
	switch {
	case a.CanInt() && b.CanInt():
		return cmp.Compare(a.Int(), b.Int()), true
	case isTime(a.Type()):
		return timeOf(a).Compare(timeOf(b)), true
	}
	x, okX := exact(a)
	y, okY := exact(b)
	if !okX || !okY {
		return 0, false
	}
	return x.Cmp(y), true
}

func same(a, b reflect.Value) bool {
	switch {
	case a.Kind() == reflect.String && b.Kind() == reflect.String:
		return a.String() == b.String()
	case (isTime(a.Type()) && isTime(b.Type())) || (isAnyNumber(a.Type()) && isAnyNumber(b.Type())):
		comparison, ok := rank(a, b)
		return ok && comparison == 0
	}
	return reflect.DeepEqual(a.Interface(), b.Interface())
}
