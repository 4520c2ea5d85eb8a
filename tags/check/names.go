package check

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/go-playground/validator/v10"

	"github.com/warlock/warlock/internal/suggest"
)

// wellKnown are the rules that are suggested for a misspelt one.
var wellKnown = slices.Concat(bounds, choices, textRules, searchRules, strings.Fields(`
	required required_if required_unless required_with required_with_all required_without required_without_all
	excluded_if excluded_unless excluded_with excluded_without omitempty dive keys endkeys unique unique_in exists_in
	eqfield nefield gtfield gtefield ltfield ltefield pattern strong_password numeric number boolean json latitude longitude`))

var library = sync.OnceValue(func() *validator.Validate { return validator.New() })

// isBuiltIn asks validator, which lists its rules nowhere but panics on a name that it lacks.
func isBuiltIn(name string) (known bool) {
	if slices.Contains(wellKnown, name) {
		return true
	}
	defer func() { known = !strings.HasPrefix(fmt.Sprint(recover()), "Undefined validation function") }()
	// With omitempty the tag is parsed, but a rule that would touch a file or the network does not run.
	_ = library().Var("", "omitempty,"+name)
	return true
}

// isSlip reports whether name is too close to a rule to be meant as another.
// Short names (zip, tax) and longer forms (emails, uuid6) are likely choices.
func isSlip(name, rule string) bool {
	const shortest = 5
	if rule == "" || len(rule) < shortest || strings.HasPrefix(name, rule) {
		return false
	}
	name = strings.ToLower(name)
	for name != "" && rule != "" && name[0] == rule[0] {
		name, rule = name[1:], rule[1:]
	}
	for name != "" && rule != "" && name[len(name)-1] == rule[len(rule)-1] {
		name, rule = name[:len(name)-1], rule[:len(rule)-1]
	}
	swapped := len(name) == 2 && len(rule) == 2 && name[0] == rule[1] && name[1] == rule[0]
	return swapped || (len(name) <= 1 && len(rule) <= 1 && !strings.ContainsAny(name, "0123456789"))
}

func (c *checker) describeUnknown(name string) string {
	if closest := suggest.Closest(name, slices.Concat(wellKnown, c.summary.Rules)); closest != "" {
		return fmt.Sprintf("unknown rule %s: did you mean %s?", name, closest)
	}
	return fmt.Sprintf("unknown rule %s: correct it, or add it with app.Validator().Add", name)
}
