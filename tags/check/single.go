package check

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

var (
	bounds  = strings.Fields("min max len eq ne gt gte lt lte")
	choices = strings.Fields("oneof noneof oneofci noneofci")
	// textRules are the best known of the rules that apply to text alone and take no value.
	textRules = strings.Fields(`email url http_url https_url uri uuid uuid4 uuid7 ulid alpha alphanum alphaunicode ascii lowercase
		uppercase hexadecimal hexcolor base64 jwt e164 ip ipv4 ipv6 cidr mac hostname fqdn timezone semver credit_card isbn`)
	// searchRules apply to text alone and need a value.
	searchRules = strings.Fields("contains containsany excludes excludesall startswith endswith startsnotwith endsnotwith datetime")
)

// checkSingle checks a rule on one value of type t.
func (r *record) checkSingle(f *field, t types.Type, rule tags.Rule) {
	if slices.Contains(r.summary.Rules, rule.Name) {
		return
	}
	if !isBuiltIn(rule.Name) {
		r.checkUnknown(f, rule.Name)
		return
	}
	if kindOf(t) == localized {
		t = types.Typ[types.String]
	}
	written := strings.TrimSuffix(rule.Name+"="+rule.Param, "=")
	switch applies, fault := judge(t, rule); {
	case kindOf(t) == opaque:
	case fault != "":
		r.fail(f, "validate: %s: %s", written, fault)
	case !applies:
		r.fail(f, "validate: %s", misapplied(written, t))
	}
}

func misapplied(rule string, t types.Type) string {
	if kindOf(t).is(list, dictionary) {
		return fmt.Sprintf("%s does not apply to %s: put dive before it to check each item", rule, show(t))
	}
	return fmt.Sprintf("%s does not apply to %s", rule, show(t))
}

// judge says whether a built-in rule is for t, and what is wrong with its parameter.
func judge(t types.Type, rule tags.Rule) (applies bool, fault string) {
	switch k, name := kindOf(t), rule.Name; {
	case slices.Contains(bounds, name):
		return judgeBound(t, rule)
	case slices.Contains(choices, name):
		return judgeChoice(t, rule)
	case name == "unique":
		if !k.is(list, dictionary) {
			fault = "needs a list: for a value that no other row has, use unique_in=table"
		}
		return true, fault
	case slices.Contains(textRules, name) && rule.Param != "":
		return true, "takes no value: write " + name + " alone"
	case slices.Contains(searchRules, name) && rule.Param == "":
		return true, "needs a value: write " + name + "=…"
	case slices.Contains(textRules, name), slices.Contains(searchRules, name), name == "pattern", name == "strong_password":
		return k == text, ""
	}
	return true, ""
}

func judgeBound(t types.Type, rule tags.Rule) (applies bool, fault string) {
	k, param, equality := kindOf(t), rule.Param, rule.Name == "eq" || rule.Name == "ne"
	var err error
	switch {
	case k == text && equality, k == instant && rule.Name != "len" && param == "":
	case k == boolean && equality:
		_, err = strconv.ParseBool(param)
		fault = "needs true or false"
	case k == integer && isBasic(t, types.IsUnsigned):
		_, err = strconv.ParseUint(param, 0, 64)
		fault = "needs a whole number, 0 or more"
	case k.is(text, integer, list, dictionary):
		_, err = strconv.ParseInt(param, 0, 64)
		fault = "needs a whole number"
	case k == float:
		_, err = strconv.ParseFloat(param, 64)
		fault = "needs a number"
	case k == duration:
		if _, err = time.ParseDuration(param); err != nil {
			_, err = strconv.ParseInt(param, 0, 64)
		}
		fault = "needs a duration, such as 1h30m"
	case k == instant && rule.Name != "len":
		_, err = scalar.Time(param, nil)
		fault = "needs an ISO date, or nothing for now"
	default:
		return false, ""
	}
	if err == nil {
		return true, ""
	}
	return true, fault
}

func judgeChoice(t types.Type, rule tags.Rule) (applies bool, fault string) {
	k, words := kindOf(t), rule.Words()
	if len(words) == 0 {
		return true, "needs values: write " + rule.Name + "=a b c"
	}
	if !k.is(integer, float, duration) || strings.HasSuffix(rule.Name, "ci") {
		return k == text, ""
	}
	for _, word := range words {
		if _, fault := judgeBound(t, tags.Rule{Name: "eq", Param: word}); fault != "" {
			return true, word + " is not a value of " + show(t)
		}
	}
	return true, ""
}

// checkUnknown reports a plain slip of the finger at once. Any other name may
// be a rule that a package further up adds, so the main package decides.
func (r *record) checkUnknown(f *field, name string) {
	if !r.summary.Unnamed && isSlip(name, suggest.Closest(name, slices.Concat(wellKnown, r.summary.Rules))) {
		r.fail(f, "validate: %s", r.describeUnknown(name))
	} else {
		r.deferUnknown(f, name)
	}
}
