package check

import (
	"cmp"
	"go/types"
	"reflect"
	"slices"

	"github.com/warlock/warlock/tags"
)

// record is to go/types what reflectx.Plan is to reflect. A test holds the two to the same reports.
type record struct {
	*checker
	typ   types.Type
	name  string
	model bool
	// fields are those of the plan; all has the embedded and unexported ones too.
	fields, all []*field
}

type field struct {
	*types.Var
	enclosure
	tags     tags.Field
	raw      reflect.StructTag
	mistakes []string
	// broken is set when the tags could not be read.
	broken bool
	// wire and input are the keys that show and set the field, or "".
	wire, input string
	source      tags.Source
}

// enclosure is what a field takes from the embedded structs around it.
type enclosure struct {
	depth                            int
	hidden, skipped, noInput, sealed bool
	checkedElsewhere                 bool
}

func (f *field) virtual() bool      { return f.Name() == "_" }
func (f *field) asksForInput() bool { return f.tags.In != nil || f.tags.Rules != nil }

func (f *field) asksForStorage() bool {
	return f.tags.Filter != nil || f.tags.Save != nil || f.tags.Scope != ""
}

func (c *checker) record(t types.Type) *record {
	r := &record{checker: c, typ: t, name: "struct"}
	if named, ok := t.(*types.Named); ok {
		r.name = named.Obj().Pkg().Name() + "." + named.Obj().Name()
	}
	r.gather(t.Underlying().(*types.Struct), enclosure{}, nil)
	all := slices.Clone(r.fields)
	r.fields = slices.DeleteFunc(r.fields, func(f *field) bool {
		return slices.ContainsFunc(all, func(outer *field) bool { return r.shadows(outer, f) })
	})
	for _, f := range r.fields {
		r.assignKeys(f)
	}
	return r
}

func parse(s *types.Struct, i int) (tags.Field, []string) {
	parsed, err := tags.Parse(s.Field(i).Name(), reflect.StructTag(s.Tag(i)))
	var mistakes []string
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, mistake := range joined.Unwrap() {
			mistakes = append(mistakes, mistake.Error())
		}
	}
	return parsed, mistakes
}

func (r *record) gather(s *types.Struct, within enclosure, around []*types.Struct) {
	if slices.Contains(around, s) {
		return
	}
	for i := range s.NumFields() {
		f := &field{Var: s.Field(i), enclosure: within, raw: reflect.StructTag(s.Tag(i))}
		f.tags, f.mistakes = parse(s, i)
		f.broken = len(f.mistakes) > 0
		r.all, r.model = append(r.all, f), r.model || f.tags.Model

		switch inner := embeddedStruct(f.Var, f.tags); {
		case inner != nil:
			if f.asksForStorage() || f.tags.Rules != nil {
				f.mistakes = append(f.mistakes, "the fields of an embedded struct stand in its place: move its tags to them, or give it a res or json name")
			}
			r.gather(inner.Underlying().(*types.Struct), r.enter(f, inner), append(around, s))
		case f.Exported() || (f.virtual() && (f.tags.Res != nil || f.tags.Filter != nil)):
			r.fields = append(r.fields, f)
		case f.tags.Res != nil || f.asksForInput() || f.asksForStorage():
			f.mistakes = append(f.mistakes, "tags have no effect on an unexported field: export it")
		}
	}
}

func (r *record) enter(f *field, inner types.Type) enclosure {
	_, isPointer := types.Unalias(f.Type()).(*types.Pointer)
	return enclosure{
		depth:            f.depth + 1,
		hidden:           f.hidden || f.tags.Hidden,
		skipped:          f.skipped || f.tags.JSON.Skip,
		noInput:          f.noInput || f.tags.NoInput,
		sealed:           f.sealed || (isPointer && !f.Exported()),
		checkedElsewhere: f.checkedElsewhere || r.checkedElsewhere(inner),
	}
}

// embeddedStruct returns the struct whose fields stand in the place of v, or nil.
func embeddedStruct(v *types.Var, parsed tags.Field) types.Type {
	t := deref(v.Type())
	_, isStruct := t.Underlying().(*types.Struct)
	if !v.Embedded() || !isStruct || parsed.Res != nil || parsed.In != nil || parsed.JSON.Name != "" || parsed.Bun.Relation {
		return nil
	}
	return t
}

func (r *record) shadows(outer, inner *field) bool {
	sameKey := r.model || outer.tags.JSON.Name == inner.tags.JSON.Name
	return sameKey && !inner.virtual() && outer.Name() == inner.Name() && outer.depth < inner.depth
}

func (r *record) assignKeys(f *field) {
	t := f.tags
	takesInput := t.In != nil
	switch {
	case r.model:
		if t.Res != nil && !f.hidden {
			f.wire = t.Res.Name
		}
		stamped := t.Save != nil && (t.Save.Created || t.Save.Updated)
		takesInput = takesInput || (t.Rules != nil && !stamped && !t.Bun.Key && !t.Bun.Relation && t.Scope == "")
	case !t.JSON.Skip && !f.skipped:
		f.wire, takesInput = cmp.Or(t.JSON.Name, f.Name()), true
	}
	switch {
	case !takesInput || t.NoInput || f.noInput || f.virtual():
	case f.sealed && f.asksForInput():
		f.mistakes = append(f.mistakes, "input cannot reach a field behind an unexported embedded pointer: embed the struct by value, or export its type")
	case !f.sealed:
		in := cmp.Or(t.In, &tags.In{})
		if f.input, f.source = cmp.Or(in.Name, t.Name), in.From; r.model {
			f.source = cmp.Or(f.source, tags.FromBody)
		}
	}
}

func (r *record) reportGathered() {
	for _, f := range r.all {
		for _, mistake := range f.mistakes {
			if !f.checkedElsewhere {
				r.fail(f, "%s", mistake)
			}
		}
	}
}

// field returns the field with a Go name, or nil.
func (r *record) field(name string) *field {
	for _, f := range r.fields {
		if f.Name() == name && !f.virtual() {
			return f
		}
	}
	return nil
}

func (r *record) siblingNames(of *field) (names []string) {
	for _, f := range r.fields {
		if f != of && !f.virtual() {
			names = append(names, f.Name())
		}
	}
	return names
}
