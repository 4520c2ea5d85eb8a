package schema

import (
	"encoding"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/tags"
)

// place is where an input value stands.
type place struct {
	// field may be nil. rules are those of its tag that apply at this depth.
	field *reflectx.Field
	rules []tags.Rule
	mode  bind.Mode
	// text is true outside a JSON body, where there is no null.
	text bool
}

// inside is the place of the items of a list or map, which are never merged.
func (p place) inside(rules []tags.Rule) place {
	return place{field: p.field, rules: rules, text: p.text}
}

// Value describes a value of type t in a query.
func (s *Set) Value(t reflect.Type) Schema { return s.taken(t, place{text: true}) }

// taken describes the usual spelling of a value. The binder takes more, such as "5" for 5.
func (s *Set) taken(t reflect.Type, p place) Schema {
	if t.Name() != "" && t.Kind() != reflect.Struct {
		leave, ok := s.enter(t)
		if !ok {
			return tree.Of()
		}
		defer leave()
	}
	own, _ := cutAt(p.rules, "dive")
	var schema Schema
	inner, wraps := wrapped(t)
	if wraps {
		// On a pointer, omitempty skips only null.
		kept := slices.DeleteFunc(slices.Clone(own), named("omitempty"))
		p.rules = append(kept, p.rules[len(own):]...)
		schema = s.taken(inner, p)
	} else {
		schema = s.unwrapped(t, p)
	}
	nilable := wraps || t.Kind() == reflect.Slice || t.Kind() == reflect.Map
	if nilable && !p.text && !isRequired(own) && !holdsFile(t) {
		return OrNull(schema)
	}
	return schema
}

func (s *Set) unwrapped(t reflect.Type, p place) Schema {
	own, inner := cutAt(p.rules, "dive")
	plan, notStruct := reflectx.Of(t)
	switch {
	case t == textType:
		return s.localized(p)
	case t == rawType || t.Kind() == reflect.Interface:
		return tree.Of()
	case has[bind.Receiver](t):
		return Text("binary")
	case t == timeType || (isTime(t) && !unmarshals(t)):
		return s.instant(p)
	case t == reflect.TypeFor[time.Duration]():
		return Described(Typed("string").Set("examples", []string{"1h30m"}), "A duration.")
	case notStruct == nil && plan.Union:
		return s.named(key{of: t, suffix: "Input"}, func() Schema { return s.takenUnion(plan) })
	case t.Kind() == reflect.Struct && (isModel(t) || !unmarshals(t)):
		return s.form(s.plan(t), p.mode, nil)
	case unmarshals(t), isLiteral(t), t.Kind() == reflect.String:
		return s.scalar(t, p)
	case t.Kind() == reflect.Slice && t.Elem() == reflect.TypeFor[byte]():
		return Typed("string").Set("contentEncoding", "base64")
	case isList(t):
		schema := ListOf(s.taken(t.Elem(), p.inside(inner)))
		if t.Kind() == reflect.Array {
			schema.Set("minItems", t.Len()).Set("maxItems", t.Len())
		}
		return constrained(schema, t, own)
	case t.Kind() == reflect.Map:
		return constrained(s.entries(t, p, inner), t, own)
	}
	return tree.Of()
}

func unmarshals(t reflect.Type) bool {
	return has[json.Unmarshaler](t) || has[encoding.TextUnmarshaler](t)
}

func holdsFile(t reflect.Type) bool {
	if t = Bare(t); isList(t) {
		t = Bare(t.Elem())
	}
	return has[bind.Receiver](t)
}

func (s *Set) entries(t reflect.Type, p place, rules []tags.Rule) Schema {
	var keyRules []tags.Rule
	if len(rules) > 0 && rules[0].Name == "keys" {
		keyRules, rules = cutAt(rules[1:], "endkeys")
	}
	schema := Typed("object").Set("additionalProperties", s.taken(t.Elem(), p.inside(rules)))
	if key := t.Key(); key.Kind() == reflect.String && (keyRules != nil || members(key) != nil) {
		schema.Set("propertyNames", s.taken(key, place{rules: keyRules, text: true}))
	} else if isInteger(key) && !unmarshals(key) {
		schema.Set("propertyNames", Typed("string").Set("pattern", digits))
	}
	return schema
}

const digits = `^-?[0-9]+$`

func (s *Set) scalar(t reflect.Type, p place) Schema {
	var schema Schema
	switch {
	case isDecimal(t):
		schema = tree.Of("type", []string{"number", "string"})
	case has[encoding.TextUnmarshaler](t):
		schema = marshaledText(t)
	case unmarshals(t):
		schema = tree.Of()
	case t == numberType:
		return Typed("number")
	case t.Kind() == reflect.String:
		schema = Typed("string")
	default:
		schema = inRange(literal(t), t)
	}

	if values := members(t); values != nil {
		_, casts := castResult(t)
		if !casts && !slices.ContainsFunc(p.rules, narrowsEnum) {
			shown, _ := s.natural(t, style{})
			return shown
		}
		schema.Set("enum", values)
	}
	if f := p.field; f != nil && f.Tags.Save != nil && f.Tags.Save.Hash {
		// bcrypt's limit is in bytes, so this is as far as a schema can go.
		schema.Set("format", "password").Set("maxLength", json.Number("72"))
	}
	schema = constrained(amended(t, schema), t, p.rules)
	if isInteger(t) && schema.Get("type") == "integer" && !schema.Has("enum") && goesAsText(p) {
		schema.Set("type", []string{"integer", "string"}).Set("pattern", digits)
	}
	return schema
}

func narrowsEnum(rule tags.Rule) bool { return rule.Name != "required" }

// goesAsText reports whether a client is likely to hold a number as text: it
// was shown so, or is the id of another record.
func goesAsText(p place) bool {
	f := p.field
	return f != nil && (f.Tags.JSON.Quote || (f.Tags.Res != nil && f.Tags.Res.Cast == tags.CastString) ||
		slices.ContainsFunc(p.rules, named("exists_in")))
}

func inRange(schema Schema, t reflect.Type) Schema {
	const wide = 32
	switch zero := reflect.Zero(t); {
	case zero.CanUint():
		tighten(schema, "minimum", "0")
		if t.Bits() <= wide {
			tighten(schema, "maximum", decimal(uint64(math.MaxUint64)>>(64-t.Bits())))
		}
	case zero.CanInt() && t.Bits() < wide:
		tighten(schema, "minimum", decimal(int64(-1)<<(t.Bits()-1)))
		tighten(schema, "maximum", decimal(int64(1)<<(t.Bits()-1)-1))
	}
	return schema
}

// instant takes ISO text, and the form in which the field is shown.
func (s *Set) instant(p place) Schema {
	iso := Text("date-time")
	if p.field == nil || p.field.Tags.Res == nil || p.text {
		return iso
	}
	switch forms := p.field.Tags.Res.Date; {
	case slices.Contains(forms, tags.DateTimestamp), len(forms) > 1 && slices.Contains(forms, tags.DateISO):
		return tree.Of("anyOf", []Schema{iso, s.date(forms)})
	}
	return iso
}

// localized gives each entry the rules.
func (s *Set) localized(p place) Schema {
	entry := func() Schema { return constrained(Typed("string"), reflect.TypeFor[string](), p.rules) }
	if p.text {
		return entry()
	}
	byLocale := Typed("object").Set("additionalProperties", entry())
	if p.mode == bind.Patch {
		byLocale.Set("additionalProperties", OrNull(entry()))
	}
	code := Typed("string").Set("examples", []string{"en"})
	list := ListOf(Object(tree.Of("localeCode", code, "value", entry()), "localeCode", "value"))
	required := isRequired(p.rules)
	return Described(
		tree.Of("anyOf", []Schema{entry(), byLocale.SetIf(required, "minProperties", 1), list.SetIf(required, "minItems", 1)}),
		"Text in the request's locale, an object of texts by locale, or a list of entries.",
	)
}

func (s *Set) takenUnion(plan *reflectx.Plan) Schema {
	var members []Schema
	var types []reflect.Type
	for _, f := range plan.Fields {
		if f.Input == "" {
			continue
		}
		member := Bare(f.Type)
		members, types = append(members, s.unwrapped(member, place{field: f, rules: f.Tags.Rules})), append(types, member)
	}
	return s.choice(plan.Discriminator, members, types)
}
