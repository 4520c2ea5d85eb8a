package schema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/tags"
)

// Of refers to a component that is named after a model, such as ProductDocument.
func (s *Set) Of(model reflect.Type, sparse bool, suffix string, build func() Schema) Schema {
	k := style{sparse: sparse}.key(model)
	k.suffix = suffix
	return s.named(k, build)
}

// Identifier describes a link to a resource.
func (s *Set) Identifier(shape *objects.Shape) Schema {
	return s.Of(shape.Plan.Type, false, "Identifier", func() Schema { return Object(identity(shape), "type", "id") })
}

func identity(shape *objects.Shape) *tree.Object {
	return tree.Of("type", Typed("string").Set("const", shape.Type), "id", Typed("string"))
}

// Resources describes one record of a document's data, and one of its included, which is nil if there can be none.
func (s *Set) Resources(root *objects.Shape, sparse bool) (primary, included Schema) {
	var all reachable
	all.add(root, nil)
	describe := func(shape *objects.Shape, narrowed bool) Schema {
		// Views of one resource are merged into one object, which may have the fields of any.
		if slices.ContainsFunc(slices.Concat(all, reachable{{shape: root}}), func(r reached) bool { return r.shape.Type == shape.Type && r.shape != shape }) {
			return Object(identity(shape).Set("attributes", Open()).Set("relationships", Open()).Set("meta", Open()), "type", "id")
		}
		return s.Of(shape.Plan.Type, sparse || narrowed, "Resource", func() Schema { return s.resource(shape, sparse || narrowed) })
	}
	var kinds []Schema
	for i, r := range all {
		if !slices.ContainsFunc(all[:i], func(earlier reached) bool { return earlier.shape.Type == r.shape.Type }) {
			kinds = append(kinds, describe(r.shape, slices.ContainsFunc(all, func(other reached) bool { return other.shape == r.shape && other.only != nil })))
		}
	}
	if len(kinds) == 1 {
		included = kinds[0]
	} else if kinds != nil {
		included = tree.Of("anyOf", kinds)
	}
	// What a record of the data lacks is filled from its other appearances.
	return describe(root, slices.ContainsFunc(all, func(r reached) bool { return r.shape == root && r.narrowsInside() })), included
}

// reached is a model at the end of some relationships, with what only= leaves of it there.
type reached struct {
	shape *objects.Shape
	only  []string
}

// narrowsInside reports whether only= reaches into the value of an attribute.
func (r reached) narrowsInside() bool {
	return slices.ContainsFunc(slices.Concat(r.shape.Attributes, r.shape.Meta), func(f *reflectx.Field) bool { return below(r.only, f.Wire) != nil })
}

type reachable []reached

func (all *reachable) add(from *objects.Shape, only []string) {
	for _, r := range from.Relationships {
		nested, selected := narrow(only, r.Field)
		known := slices.ContainsFunc(*all, func(other reached) bool {
			return other.shape == r.Target && (other.only == nil) == (nested == nil) && slices.Equal(other.only, nested)
		})
		if selected && !known && r.Target.Unfit == nil {
			*all = append(*all, reached{r.Target, nested})
			all.add(r.Target, nested)
		}
	}
}

// resource sorts the keys of plain JSON as package jsonapi does.
func (s *Set) resource(shape *objects.Shape, sparse bool) Schema {
	plan := shape.Plan
	fixed := !sparse && !has[resource.Extender](plan.Type) && !s.resolved(plan.Type)
	certain := func(f *reflectx.Field) bool { return fixed && f != nil && !conditional(f) && !detachable(plan, f) }
	apart := func(name string) bool { return name == "id" || shape.Relationship(name) != nil }

	plain := s.fields(plan, style{sparse: sparse, iso: true}, apart)
	parts := newSections(plain)
	for name, property := range plain.Child("properties").All() {
		// A foreign key is an attribute only where its relationship is not shown.
		linking := slices.DeleteFunc(slices.Clone(shape.Relationships), func(r *objects.Relationship) bool { return r.ForeignKey == nil || r.ForeignKey.Wire != name })
		switch {
		case apart(name):
		case shape.IsMeta(name):
			parts.put("meta", name, property, parts.needs(name))
		case !slices.ContainsFunc(linking, func(r *objects.Relationship) bool { return certain(r.Field) }):
			parts.put("attributes", name, property, parts.needs(name) && len(linking) == 0)
		}
	}
	if plain.Has("additionalProperties") {
		parts.section("attributes").Set("additionalProperties", plain.Get("additionalProperties"))
	}
	for _, r := range shape.Relationships {
		parts.put("relationships", r.Field.Wire, s.relationship(r), certain(r.Field) && certain(r.ForeignKey))
	}
	return Described(parts.object(shape, "type", "id"), plain.Get("description"))
}

func (s *Set) relationship(r *objects.Relationship) Schema {
	data := OrNull(s.Identifier(r.Target))
	if r.Many {
		data = ListOf(s.Identifier(r.Target))
	}
	return Described(Object(tree.Of("data", data), "data"), r.Field.Tags.Doc)
}

// ResourceInput describes a resource object that stands for body, which [Set.Request] has made.
func (s *Set) ResourceInput(shape *objects.Shape, body Schema) Schema {
	if c, referred := body.Get("$ref").(*component); referred {
		body = c.schema
	}
	properties, listed := body.Get("properties").(*tree.Object)
	if !listed {
		return Object(identity(shape).Set("attributes", Open()).Set("relationships", Open()), "type")
	}
	parts, rest := newSections(body), properties.Clone()
	for _, r := range shape.Relationships {
		keys := objects.InputKeys(r.Field.Wire, r, r.Many)
		if at := slices.IndexFunc(keys, properties.Has); at >= 0 {
			rest.Delete(keys[at])
			parts.put("relationships", r.Field.Wire, s.relationship(r), parts.needs(keys[at]))
		}
	}
	required := []string{"type"}
	for name, property := range rest.All() {
		switch {
		case name == "id" && parts.needs(name):
			required = append(required, name)
		case name == "id":
		case shape.IsMeta(name):
			parts.put("meta", name, property, parts.needs(name))
		default:
			parts.put("attributes", name, property, parts.needs(name))
		}
	}
	return parts.object(shape, required...)
}

// sections gathers the attributes, relationships and meta that the keys of a plain object become.
type sections struct {
	needed []string
	byName map[string]Schema
}

func newSections(plain Schema) sections {
	listed := plain.Clone()
	keepRequired(listed, func(string) bool { return true })
	needed, _ := listed.Get("required").([]string)
	return sections{needed, map[string]Schema{}}
}

func (p sections) needs(name string) bool { return slices.Contains(p.needed, name) }

func (p sections) section(name string) Schema {
	if p.byName[name] == nil {
		p.byName[name] = Object(tree.Of())
	}
	return p.byName[name]
}

func (p sections) put(section, name string, property any, always bool) {
	schema := p.section(section)
	schema.Child("properties").Set(name, property)
	required, _ := schema.Get("required").([]string)
	schema.SetIf(always, "required", append(required, name))
}

// object requires a section that has a required key, since an empty one is left out.
func (p sections) object(shape *objects.Shape, required ...string) Schema {
	properties := identity(shape)
	for name := range strings.FieldsSeq("attributes relationships meta") {
		section := p.byName[name]
		if properties.SetIf(section != nil, name, section); section != nil && section.Has("required") {
			required = append(required, name)
		}
	}
	return Object(properties, required...)
}

// isoPart stands for the ISO text of a layout, which may show less than an instant.
const isoPart tags.DateForm = "isoPart"

// isoForms are the forms that a resource object shows in place of forms.
func isoForms(forms []tags.DateForm) []tags.DateForm {
	if slices.Equal(forms, []tags.DateForm{tags.DateFormat}) {
		return []tags.DateForm{isoPart}
	}
	return []tags.DateForm{tags.DateISO}
}

// castsDates reports whether a value of type t can look different in a resource object.
func castsDates(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	if inner, wraps := wrapped(t); wraps {
		return castsDates(inner, seen)
	}
	if result, casts := castResult(t); casts {
		return castsDates(result, seen)
	}
	if isList(t) || t.Kind() == reflect.Map {
		return castsDates(t.Elem(), seen)
	}
	plan, err := reflectx.Of(t)
	return err == nil && slices.ContainsFunc(plan.Fields, func(f *reflectx.Field) bool {
		return (f.Wire != "" || plan.Union) && (f.Tags.Res != nil && f.Tags.Res.Cast == tags.CastDate || castsDates(shownType(f), seen))
	})
}
