package schema

import (
	"slices"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/tree"
)

// Typed is the schema of a JSON type.
func Typed(name string) Schema { return tree.Of("type", name) }

// Text is the schema of a string in a format.
func Text(format string) Schema { return Typed("string").Set("format", format) }

// ListOf is the schema of an array.
func ListOf(items Schema) Schema { return Typed("array").Set("items", items) }

// Open is the schema of any object.
func Open() Schema { return Typed("object").Set("additionalProperties", true) }

// Object is the schema of an object with these properties.
func Object(properties *tree.Object, required ...string) Schema {
	return Typed("object").Set("properties", properties).SetIf(len(required) > 0, "required", required)
}

// Described adds sentences to the description of a schema or parameter. It skips those that are not text, or empty.
func Described(o *tree.Object, sentences ...any) *tree.Object {
	var text string
	for _, sentence := range append([]any{o.Get("description")}, sentences...) {
		if next, _ := sentence.(string); next != "" && text == "" {
			text = next
		} else if next != "" {
			text = strings.TrimSuffix(text, ".") + ". " + next
		}
	}
	return o.SetIf(text != "", "description", text)
}

// OrNull lets a schema take null too.
func OrNull(s Schema) Schema {
	if members, ok := s.Get("anyOf").([]Schema); ok && !s.Has("type") {
		if slices.ContainsFunc(members, func(m Schema) bool { return m.Get("type") == "null" }) {
			return s
		}
		return s.Set("anyOf", append(members, Typed("null")))
	}
	values, listed := s.Get("enum").([]any)
	types := typesOf(s)
	switch {
	case s.Len() == 0 || slices.Contains(types, "null"):
		return s
	case types == nil || s.Has("const") || s.Has("not") || s.Has("oneOf") || s.Has("anyOf") || listed != s.Has("enum"):
		return tree.Of("anyOf", []Schema{s, Typed("null")})
	}
	return s.Set("type", append(types, "null")).SetIf(listed, "enum", append(values, nil))
}

func typesOf(s Schema) []string {
	switch types := s.Get("type").(type) {
	case string:
		return []string{types}
	case []string:
		return slices.Clone(types)
	}
	return nil
}
