//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// schema is the part of JSON Schema that inputs are described with.
type schema struct {
	Ref        string `json:"$ref"`
	Type       any
	Format     string
	Enum       []any
	Examples   []any
	AnyOf      []*schema
	Items      *schema
	Properties map[string]*schema
	Required   []string

	Minimum, Maximum               *int64
	MinLength, MaxLength, MinItems int
}

var (
	oddTexts = []string{
		"", " ", "\x00", "a\x00b", "\xff\xfe", "'", `"`, `\`, "%", "_", "?", "?0", "$1", "?TableAlias", "a,b", ",", ".", "-", "..", "[]", "{}", "a\r\nb",
		"null", "true", "NaN", "-Inf", "0", "-1", "1.5", "1e400", "0x10", "١٢", "2147483648", "9223372036854775807", "9223372036854775808",
		"-9223372036854775808", "İß", "😀", "\u202e\ufeff\u2028", "\uffff", ":count", strings.Repeat("ﷺ", 100), strings.Repeat("😀", 32), strings.Repeat("x", 3000),
	}
	oddTimes = []string{
		"0000-01-01", "0000-01-01T00:00:00+23:59", "0001-01-01", "0001-01-01T00:00:00Z", "0999-12-31", "1969-12-31T23:59:59.9999999Z", "2031-02-30",
		"9999-12-31", "9999-12-31T23:59:59.999999999Z", "9999-12-31T23:59:59-23:59", "10000-01-01", "05-03-2024", "2016-12-31T23:59:60Z", "2031-03-09 10:00",
	}
	oddJSON = []string{
		`null`, `true`, `0`, `-0`, `-1`, `0.1`, `1e18`, `1e308`, `1e999`, `1e-999`, `9223372036854775807`, `-9223372036854775809`, `[]`, `{}`, `[null]`, `[[]]`, `[{}]`,
		`{"":""}`, `{"a":{"b":[1e999,null]}}`, `"\ud800"`, `{"\u0000":1}`, `{"a":"\u0000"}`, `{"en":null}`, `[{"localeCode":"","value":""}]`, `{"iso":"0000-01-01"}`,
		`{"timestamp":9223372036854775807}`, `{"data":null}`, `{"type":"product","id":"x"}`, `{"a":` + strings.Repeat("[", 29) + strings.Repeat("]", 29) + `}`,
		`{"a":` + strings.Repeat("[", 30) + strings.Repeat("]", 30) + `}`,
	}
)

// generator makes values that fit a schema, or on purpose do not.
type generator struct {
	*rand.Rand
	schemas map[string]*schema
	// mischief is the chance that a value is not made from its schema.
	mischief float64
}

func pick[T any](g *generator, from ...T) T { return from[g.IntN(len(from))] }

func (g *generator) slips() bool { return g.Float64() < g.mischief }

func (g *generator) resolve(s *schema) *schema {
	if s.Ref != "" {
		return g.schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]
	}
	return s
}

func (g *generator) value(name string, s *schema) any {
	s = g.resolve(s)
	switch slips := g.slips(); {
	case slips && strings.HasPrefix(s.Format, "date"):
		return pick(g, oddTimes...)
	case slips && g.IntN(2) == 0:
		return pick(g, oddTexts...)
	case slips:
		return json.RawMessage(pick(g, oddJSON...))
	case len(s.AnyOf) > 0:
		return g.value(name, pick(g, s.AnyOf...))
	case len(s.Enum)+len(s.Examples) > 0:
		return pick(g, slices.Concat(s.Enum, s.Examples)...)
	}
	kind := s.Type
	if kinds, several := kind.([]any); several {
		kind = pick(g, kinds...)
	}
	switch {
	case kind == "null":
		return nil
	case kind == "object":
		return g.object(name, s)
	case kind == "array":
		items := make([]any, max(s.MinItems, g.IntN(3)))
		for i := range items {
			items[i] = g.value(name, s.Items)
		}
		return items
	case name == "id" || name == "ids" || strings.HasSuffix(name, "_id"):
		return fmt.Sprint(pick(g, 1, 2, 1+g.IntN(5), 1+g.IntN(40)))
	case kind == "boolean":
		return g.IntN(4) > 0
	case kind == "integer" && s.Maximum != nil && g.IntN(5) == 0:
		return *s.Maximum
	case kind == "integer":
		return pick[int64](g, 1, 1, 2, 2, 3, 100, 1<<31, 1<<63-1)
	}
	return g.text(s)
}

func (g *generator) object(name string, s *schema) map[string]any {
	object := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(s.Properties)) {
		if (slices.Contains(s.Required, key) || g.IntN(2) == 0) && (!g.slips() || g.IntN(3) > 0) {
			object[key] = g.value(key, s.Properties[key])
		}
	}
	if len(s.Properties) == 0 {
		object[pick(g, "en", "ar", "pt-BR")] = g.value(name, &schema{MaxLength: 20})
	}
	if g.slips() && g.IntN(3) == 0 {
		object[pick(g, oddTexts...)] = 1
	}
	return object
}

func (g *generator) text(s *schema) string {
	switch s.Format {
	case "email":
		return fmt.Sprintf("user%d@example.com", g.IntN(3))
	case "date":
		return pick(g, "2031-03-09", "1970-01-01", "0001-01-01", "9999-12-31")
	case "date-time":
		return pick(g, "2031-03-09T10:00:00.123456789+05:30", "1000-01-01T00:00:00Z", "9999-12-31T23:59:59.9999999Z")
	}
	letters := []rune(pick(g, "pen", "abc XYZ-019", "قلم", "😀𝒳", "ﷺ㍿", `%_\'"?$<&`))
	text := make([]rune, max(1, s.MinLength, pick(g, 1, 4, 8, s.MaxLength)))
	for i := range text {
		text[i] = pick(g, letters...)
	}
	return string(text)
}
