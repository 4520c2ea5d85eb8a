package check

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

var (
	valueCondition    = regexp.MustCompile(`^((required|excluded)_(if|unless)|skip_unless)$`)
	presenceCondition = regexp.MustCompile(`^(required|excluded)_with(out)?(_all)?$`)
	comparison        = regexp.MustCompile(`^((eq|ne|gte?|lte?)(cs)?field|field(contains|excludes)|postcode_iso3166_alpha2_field)$`)
)

func looksAtSiblings(rule string) bool {
	return valueCondition.MatchString(rule) || presenceCondition.MatchString(rule) || comparison.MatchString(rule)
}

func (r *record) checkRelation(f *field, rule tags.Rule) {
	switch words := rule.Words(); {
	case len(words) == 0:
		r.fail(f, "validate: %s needs a field: write %[1]s=Field", rule.Name)
	case comparison.MatchString(rule.Name):
		own, other := unwrap(f.Type()), r.reach(f, rule.Name, rule.Param)
		if other != nil && !comparableKinds(kindOf(own), kindOf(other)) {
			r.fail(f, "validate: %s=%s cannot compare %s with %s", rule.Name, rule.Param, show(own), show(other))
		}
	case presenceCondition.MatchString(rule.Name):
		for _, name := range words {
			r.reach(f, rule.Name, name)
		}
	case len(words)%2 != 0:
		r.fail(f, "validate: %s needs pairs of a field and a value: write %[1]s=Plan pro", rule.Name)
	default:
		for pair := range slices.Chunk(words, 2) {
			if t := r.reach(f, rule.Name, pair[0]); t != nil && pair[1] != "nil" && read(t, pair[1]) != nil {
				r.fail(f, "validate: %s: %s is not a value of %s, which is %s", rule.Name, pair[1], pair[0], show(t))
			}
		}
	}
}

func comparableKinds(a, b kind) bool {
	return a == b || a == opaque || b == opaque || (a.is(integer, float, duration) && b.is(integer, float, duration))
}

// reach returns the type of a field named like Plan or Address.Country, or nil.
func (r *record) reach(f *field, rule, path string) types.Type {
	names := strings.Split(path, ".")
	sibling := r.sibling(f, rule, names[0])
	if sibling == nil {
		return nil
	}
	t := unwrap(sibling.Type())
	for _, name := range names[1:] {
		if _, ok := t.Underlying().(*types.Struct); !ok {
			if kindOf(t) != opaque {
				r.fail(f, "validate: %s: %s has no fields", rule, show(t))
			}
			return nil
		}
		inner := r.record(t)
		found := inner.field(name)
		if found == nil {
			r.fail(f, "validate: %s: %s has no field %s%s", rule, show(t), name, suggest.Hint(name, inner.siblingNames(nil)))
			return nil
		}
		t = unwrap(found.Type())
	}
	return t
}

func (r *record) sibling(f *field, rule, name string) *field {
	if other := r.field(name); other != nil && other != f {
		return other
	}
	r.fail(f, "validate: %s: %s names no other field%s", rule, name, suggest.Hint(name, r.siblingNames(f)))
	return nil
}
