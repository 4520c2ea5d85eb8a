package check

import (
	"go/types"
	"slices"

	"github.com/warlock/warlock/tags"
)

// checkRules follows the validate tag of f down through its type.
func (r *record) checkRules(f *field) {
	if f.virtual() {
		return
	}
	own, _, _ := cutRules(f.tags.Rules, "dive")
	var onValue []tags.Rule
	for _, rule := range own {
		if looksAtSiblings(rule.Name) && rule.Or == nil {
			r.checkRelation(f, rule)
		} else {
			onValue = append(onValue, rule)
		}
	}
	r.checkValue(f, f.Type(), append(onValue, f.tags.Rules[len(own):]...))
}

func (r *record) checkValue(f *field, t types.Type, rules []tags.Rule) {
	t = unwrap(t)
	own, inner, dives := cutRules(rules, "dive")
	switch k := kindOf(t); {
	case dives && k == dictionary:
		r.checkEntries(f, t.Underlying().(*types.Map), inner)
	case dives && k == list:
		r.checkValue(f, element(t), inner)
	case dives && k != opaque:
		r.fail(f, "validate: dive needs a list or a map, and this is %s: remove it", show(t))
	}
	for _, rule := range own {
		if rule.Or == nil && isStructural(rule.Name) {
			r.checkStructural(f, t, rule)
			continue
		}
		for _, alternative := range append([]tags.Rule{rule}, rule.Or...) {
			if isStructural(alternative.Name) {
				r.fail(f, "validate: %s cannot be an alternative: only rules on the value itself can stand around a |", alternative.Name)
			} else {
				r.checkSingle(f, t, alternative)
			}
		}
	}
}

func (r *record) checkEntries(f *field, m *types.Map, rules []tags.Rule) {
	if len(rules) > 0 && rules[0].Name == "keys" {
		keyRules, rest, closed := cutRules(rules[1:], "endkeys")
		if rules = rest; !closed {
			r.fail(f, "validate: keys needs an endkeys after its rules")
		}
		r.checkValue(f, m.Key(), keyRules)
	}
	r.checkValue(f, m.Elem(), rules)
}

func (r *record) checkStructural(f *field, t types.Type, rule tags.Rule) {
	switch name := rule.Name; {
	case name == "required" && rule.Param != "":
		r.fail(f, "validate: required takes no value: write required, or required_if=Field value")
	case name == "keys" || name == "endkeys":
		r.fail(f, "validate: %s goes with a map: write dive,keys,…,endkeys", name)
	case name == "structonly" || name == "nostructlevel":
		r.fail(f, "validate: %s has no effect, since nested structs are always checked: remove it", name)
	case looksAtSiblings(name):
		r.fail(f, "validate: %s looks at other fields, so it goes before dive", name)
	case rule.Lookup != nil:
		r.checkLookup(f, t, rule)
	}
}

func (r *record) checkLookup(f *field, t types.Type, rule tags.Rule) {
	if kindOf(t).is(list, dictionary, object, localized) {
		r.fail(f, "validate: %s", misapplied(rule.Name, t))
	}
	for _, match := range rule.Lookup.Where {
		r.sibling(f, rule.Name+": where", match.Field)
	}
	if name := rule.Lookup.ExceptField; name != "" {
		r.sibling(f, rule.Name+": except", name)
	}
	if name := rule.Lookup.Query; name != "" {
		if m := methodOf(r.typ, name); m == nil || !narrowsQuery(m, 0) {
			r.fail(f, "validate: %s: %s %s", rule.Name, name, mustNarrow)
		}
	}
}

func isStructural(name string) bool {
	return looksAtSiblings(name) || slices.Contains([]string{
		"dive", "keys", "endkeys", "required", "omitempty", "omitnil", "omitzero", "exists_in", "unique_in", "nostructlevel", "structonly",
	}, name)
}

func cutRules(rules []tags.Rule, name string) (before, after []tags.Rule, found bool) {
	for i, rule := range rules {
		if rule.Name == name {
			return rules[:i], rules[i+1:], true
		}
	}
	return rules, nil, false
}
