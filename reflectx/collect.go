package reflectx

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/warlock/warlock/tags"
)

// embedding is what a field inherits from the embedded structs around it.
type embedding struct {
	types []reflect.Type
	// hidden, skipped and noInput carry res:"-", json:"-" and in:"-" inwards.
	hidden, skipped, noInput bool
	// sealed is set behind an unexported embedded pointer, which reflect cannot allocate.
	sealed bool
}

// collect gathers the fields of t, which sits at index in the plan's type.
func (c *compiler) collect(t reflect.Type, index []int, within embedding) {
	within.types = append(slices.Clip(within.types), t)
	for i := range t.NumField() {
		sf := t.Field(i)
		parsed, err := tags.Parse(sf.Name, sf.Tag)
		if joined, ok := err.(interface{ Unwrap() []error }); ok {
			for _, mistake := range joined.Unwrap() {
				c.fail(sf.Name, "%v", mistake)
			}
		}
		c.plan.Model = c.plan.Model || parsed.Model
		at := append(slices.Clip(index), i)

		switch inner := embeddedStruct(sf, parsed); {
		case inner != nil:
			if parsed.Filter != nil || parsed.Save != nil || parsed.Scope != "" || parsed.Rules != nil {
				c.fail(sf.Name, "the fields of an embedded struct stand in its place: move its tags to them, or give it a res or json name")
			}
			if !slices.Contains(within.types, inner) {
				c.collect(inner, at, within.enter(sf, parsed))
			}
		case sf.IsExported() || (sf.Name == "_" && (parsed.Res != nil || parsed.Filter != nil)):
			c.plan.Fields = append(c.plan.Fields, &Field{
				Name: sf.Name, Type: sf.Type, Index: at, Tags: parsed, Virtual: sf.Name == "_", owner: c.plan.Type, within: within,
			})
		case parsed.Res != nil || parsed.In != nil || parsed.Rules != nil || parsed.Filter != nil || parsed.Save != nil || parsed.Scope != "":
			c.fail(sf.Name, "tags have no effect on an unexported field: export it")
		}
	}
}

func (e embedding) enter(sf reflect.StructField, parsed tags.Field) embedding {
	e.hidden = e.hidden || parsed.Hidden
	e.skipped = e.skipped || parsed.JSON.Skip
	e.noInput = e.noInput || parsed.NoInput
	e.sealed = e.sealed || (!sf.IsExported() && sf.Type.Kind() == reflect.Pointer)
	return e
}

// embeddedStruct returns the struct whose fields stand in place of sf, or nil.
func embeddedStruct(sf reflect.StructField, parsed tags.Field) reflect.Type {
	named := parsed.Res != nil || parsed.JSON.Name != "" || parsed.In != nil || parsed.Bun.Relation
	t := sf.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if !sf.Anonymous || named || t.Kind() != reflect.Struct {
		return nil
	}
	return t
}

// dropShadowed applies Go's rule that an outer field hides an embedded one of its name.
func (c *compiler) dropShadowed() {
	all := slices.Clone(c.plan.Fields)
	c.plan.Fields = slices.DeleteFunc(c.plan.Fields, func(f *Field) bool {
		return !f.Virtual && slices.ContainsFunc(all, func(outer *Field) bool {
			// encoding/json shadows by key, so in a plain struct another key is another field.
			sameKey := c.plan.Model || outer.Tags.JSON.Name == f.Tags.JSON.Name
			return outer.Name == f.Name && len(outer.Index) < len(f.Index) && sameKey
		})
	})
}

// name decides under which keys a field goes out and comes in.
func (c *compiler) name(f *Field) {
	t := &f.Tags
	takesInput := t.In != nil
	if c.plan.Model {
		if t.Res != nil && !f.within.hidden {
			f.Wire = t.Res.Name
		}
		managed := t.Bun.Key || t.Bun.Relation || t.Scope != "" || (t.Save != nil && (t.Save.Created || t.Save.Updated || t.Save.HMAC != ""))
		takesInput = takesInput || (t.Rules != nil && !managed)
	} else if !t.JSON.Skip && !f.within.skipped {
		f.Wire, takesInput = cmp.Or(t.JSON.Name, f.Name), true
	}
	if !takesInput || t.NoInput || f.within.noInput || f.Virtual {
		return
	}
	if f.within.sealed {
		if t.In != nil || t.Rules != nil {
			c.fail(f.Name, "input cannot reach a field behind an unexported embedded pointer: embed the struct by value, or export its type")
		}
		return
	}
	f.Input = t.Name
	if t.In != nil {
		f.Input, f.Source = cmp.Or(t.In.Name, t.Name), t.In.From
	}
	if c.plan.Model {
		f.Source = cmp.Or(f.Source, tags.FromBody)
	}
}
