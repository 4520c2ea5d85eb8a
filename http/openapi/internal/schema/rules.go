package schema

import (
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/tags"
)

func named(name string) func(tags.Rule) bool { return func(r tags.Rule) bool { return r.Name == name } }

func cutAt(rules []tags.Rule, name string) (before, after []tags.Rule) {
	if at := slices.IndexFunc(rules, named(name)); at >= 0 {
		return rules[:at], rules[at+1:]
	}
	return rules, nil
}

func isRequired(rules []tags.Rule) bool {
	own, _ := cutAt(rules, "dive")
	return slices.ContainsFunc(own, named("required"))
}

// constrained adds the rules on a value of type t to its schema.
func constrained(schema Schema, t reflect.Type, rules []tags.Rule) Schema {
	narrowed := schema.Has("enum")
	var choices []tags.Rule
	for _, rule := range rules {
		if rule = joinLiterals(rule); rule.Or != nil {
			choices = append(choices, rule)
		} else {
			narrowed = constrain(schema, t, rule) || narrowed
		}
	}
	if len(choices) > 0 {
		if members := alternatives(schema, t, choices[0]); members != nil {
			schema, narrowed = tree.Of("anyOf", members), true
		}
	}
	skipsZero := slices.ContainsFunc(rules, named("omitempty")) || slices.ContainsFunc(rules, named("omitzero"))
	if !narrowed || !skipsZero || isRequired(rules) || (!isLiteral(t) && t.Kind() != reflect.String) {
		return schema
	}
	if values, ok := schema.Get("enum").([]any); ok && schema.Len() == 2 { // its type and its enum
		return schema.SetIf(!slices.Contains(values, zeroJSON(t)), "enum", append(values, zeroJSON(t)))
	}
	return tree.Of("anyOf", []Schema{schema, tree.Of("const", zeroJSON(t))})
}

// joinLiterals reads eq=a|eq=b as oneof.
func joinLiterals(rule tags.Rule) tags.Rule {
	joined := tags.Rule{Name: "oneof"}
	for _, one := range append([]tags.Rule{rule}, rule.Or...) {
		if one.Name != "eq" || rule.Or == nil {
			return rule
		}
		joined.Param += " '" + strings.ReplaceAll(one.Param, "'", "''") + "'"
	}
	return joined
}

// alternatives is nil unless a schema can say each of them.
func alternatives(base Schema, t reflect.Type, rule tags.Rule) (members []Schema) {
	for _, one := range append([]tags.Rule{rule}, rule.Or...) {
		member := base.Clone()
		if !constrain(member, t, one) {
			return nil
		}
		members = append(members, member)
	}
	return members
}

// constrain reports whether a schema can say the rule.
func constrain(schema Schema, t reflect.Type, rule tags.Rule) bool {
	types := typesOf(schema)
	switch {
	case slices.Contains(types, "array"):
		if rule.Name == "unique" && rule.Param == "" {
			schema.Set("uniqueItems", true)
			return true
		}
		return size(schema, "Items", rule)
	case slices.Contains(types, "object"):
		return size(schema, "Properties", rule)
	case slices.Contains(types, "integer"), slices.Contains(types, "number"):
		return amount(schema, t, rule)
	case slices.Contains(types, "boolean") && rule.Name == "eq":
		want, _ := strconv.ParseBool(rule.Param)
		schema.Set("enum", []any{want})
		return true
	case slices.Contains(types, "string") && t.Kind() == reflect.String:
		return choose(schema, rule, func(word string) any { return word }) || size(schema, "Length", rule) || spell(schema, rule)
	}
	return false
}

func choose(schema Schema, rule tags.Rule, read func(word string) any) bool {
	var values []any
	for _, word := range literals(rule) {
		values = append(values, read(word))
	}
	switch old, narrows := schema.Get("enum").([]any); rule.Name {
	case "eq", "oneof":
		schema.Set("enum", slices.DeleteFunc(values, func(value any) bool { return narrows && !slices.Contains(old, value) }))
	case "ne", "noneof":
		also(schema, "not", tree.Of("enum", values))
	default:
		return false
	}
	return true
}

// also sets a keyword that the schema may have already.
func also(schema Schema, keyword string, value any) {
	if !schema.Has(keyword) {
		schema.Set(keyword, value)
		return
	}
	more, _ := schema.Get("allOf").([]Schema)
	schema.Set("allOf", append(slices.Clip(more), tree.Of(keyword, value)))
}

func size(schema Schema, unit string, rule tags.Rule) bool {
	n, err := strconv.ParseInt(rule.Param, 0, 64)
	if err != nil {
		return false
	}
	switch rule.Name {
	case "min", "gte":
		tighten(schema, "min"+unit, decimal(max(n, 0)))
	case "gt":
		tighten(schema, "min"+unit, decimal(max(n+1, 0)))
	case "max", "lte":
		tighten(schema, "max"+unit, decimal(max(n, 0)))
	case "lt":
		tighten(schema, "max"+unit, decimal(max(n-1, 0)))
	case "len", "eq":
		tighten(schema, "min"+unit, decimal(max(n, 0)))
		tighten(schema, "max"+unit, decimal(max(n, 0)))
	default:
		return false
	}
	return true
}

func amount(schema Schema, t reflect.Type, rule tags.Rule) bool {
	keywords := map[string][]string{
		"min": {"minimum"}, "gte": {"minimum"}, "gt": {"exclusiveMinimum"}, "len": {"minimum", "maximum"},
		"max": {"maximum"}, "lte": {"maximum"}, "lt": {"exclusiveMaximum"},
	}[rule.Name]
	for _, keyword := range keywords {
		tighten(schema, keyword, number(rule.Param, t))
	}
	ends := map[string][]json.Number{"latitude": {"-90", "90"}, "longitude": {"-180", "180"}, "port": {"1", "65535"}}[rule.Name]
	if ends != nil {
		tighten(schema, "minimum", ends[0])
		tighten(schema, "maximum", ends[1])
	}
	return keywords != nil || ends != nil || choose(schema, rule, func(word string) any { return number(word, t) })
}

// number is a rule's parameter in JSON, with its own digits where they are JSON already.
func number(param string, t reflect.Type) json.Number {
	if n, err := strconv.ParseInt(param, 0, 64); err == nil && isInteger(t) {
		return decimal(n)
	}
	exact, ok := new(big.Rat).SetString(param)
	if !ok {
		return "0"
	}
	if json.Valid([]byte(param)) {
		return json.Number(param)
	}
	nearest, _ := exact.Float64()
	return json.Number(strconv.FormatFloat(nearest, 'g', -1, 64))
}

func decimal[N int64 | uint64](n N) json.Number { return json.Number(fmt.Sprint(n)) }

// tighten sets a bound, unless the schema has a stricter one.
func tighten(schema Schema, keyword string, limit json.Number) {
	if old, ok := schema.Get(keyword).(json.Number); ok {
		was, _ := old.Float64()
		now, _ := limit.Float64()
		if lower := strings.Contains(strings.ToLower(keyword), "min"); lower == (was > now) {
			return
		}
	}
	schema.Set(keyword, limit)
}

// goOnly matches what Go's regular expressions have and ECMAScript's lack, or read otherwise.
var goOnly = regexp.MustCompile(`\(\?[^:]|\[:|\\[^dDwWsSbBnrtfv^$\\.*+?()\[\]{}|/]`)

func spell(schema Schema, rule tags.Rule) bool {
	quoted := regexp.QuoteMeta(rule.Param)
	pattern := map[string]string{
		"alpha": `^[a-zA-Z]+$`, "alphanum": `^[a-zA-Z0-9]+$`, "number": `^[0-9]+$`, "numeric": `^[-+]?[0-9]+(\.[0-9]+)?$`,
		"hexadecimal": `^(0[xX])?[0-9a-fA-F]+$`, "startswith": "^" + quoted, "endswith": quoted + "$", "contains": quoted,
	}[rule.Name]
	format := map[string]string{
		"email": "email", "url": "uri", "http_url": "uri", "https_url": "uri", "uri": "uri-reference", "ipv4": "ipv4", "ipv6": "ipv6",
		"uuid": "uuid", "uuid3": "uuid", "uuid4": "uuid", "uuid5": "uuid", "uuid7": "uuid", "hostname": "hostname", "fqdn": "hostname",
		"hostname_rfc1123": "hostname",
	}[rule.Name]
	switch {
	case rule.Name == "required":
		tighten(schema, "minLength", "1")
	case rule.Name == "strong_password":
		least, err := strconv.ParseInt(rule.Param, 10, 64)
		if err != nil {
			least = 8
		}
		tighten(schema.Set("format", "password"), "minLength", decimal(least))
	case rule.Name == "datetime" && rule.Param == "2006-01-02":
		schema.Set("format", "date")
	case rule.Name == "pattern" && !goOnly.MatchString(rule.Param):
		also(schema, "pattern", rule.Param)
	case pattern != "":
		also(schema, "pattern", pattern)
	case format != "":
		schema.Set("format", format)
	default:
		return false
	}
	return true
}
