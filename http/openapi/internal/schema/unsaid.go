package schema

import (
	"cmp"
	"reflect"
	"strings"
	"time"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// unsaid puts into words the rules of a field that its schema cannot hold. It names no table.
func unsaid(plan *reflectx.Plan, f *reflectx.Field) (sentences []any) {
	var others []string
	t, forKeys := Bare(f.Type), false
	for _, rule := range f.Tags.Rules {
		switch rule.Name {
		case "dive":
			if isList(t) || t.Kind() == reflect.Map {
				t = Bare(t.Elem())
			}
		case "keys", "endkeys":
			forKeys = rule.Name == "keys"
		case "required", "omitempty", "omitzero", "omitnil":
		case "unique_in":
			sentences = append(sentences, "It must not be taken.")
		case "exists_in":
			sentences = append(sentences, "It must refer to a record that exists.")
		case "strong_password":
			sentences = append(sentences, "It needs upper and lower case, a digit and a symbol.")
		default:
			if subject := map[bool]reflect.Type{false: t, true: textType}[forKeys]; !sayable(subject, rule) {
				others = append(others, "`"+written(plan, rule)+"`")
			}
		}
	}
	if others != nil {
		sentences = append(sentences, "Further rules: "+strings.Join(others, ", ")+".")
	}
	return sentences
}

func sayable(t reflect.Type, rule tags.Rule) bool {
	var schema Schema
	switch {
	case t == textType, t.Kind() == reflect.String && t != numberType:
		t, schema = reflect.TypeFor[string](), Typed("string")
	case isDecimal(t):
		schema = Typed("number")
	case unmarshals(t), isBytes(t), t == reflect.TypeFor[time.Duration]():
		return false
	case isLiteral(t):
		schema = literal(t)
	case isList(t):
		schema = Typed("array")
	case t.Kind() == reflect.Map:
		schema = Typed("object")
	default:
		return false
	}
	return alternatives(schema, t, joinLiterals(rule)) != nil
}

// written is a rule as in its tag, but with the keys that clients know in place of Go's field names.
func written(plan *reflectx.Plan, rule tags.Rule) string {
	var texts []string
	for _, one := range append([]tags.Rule{rule}, rule.Or...) {
		words := strings.Split(one.Param, " ")
		relates := strings.Contains(one.Name, "field") || strings.HasPrefix(one.Name, "required_") || strings.HasPrefix(one.Name, "excluded_")
		for i, word := range words {
			if sibling := plan.Field(word); sibling != nil && relates {
				words[i] = cmp.Or(sibling.Input, sibling.Tags.Name)
			}
		}
		texts = append(texts, strings.TrimSuffix(one.Name+"="+strings.Join(words, " "), "="))
	}
	return strings.Join(texts, "|")
}
