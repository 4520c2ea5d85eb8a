package reflectx

import (
	"slices"

	"github.com/warlock/warlock/tags"
)

// settleClashes leaves one field for each key. The outermost wins; a tie is a
// mistake, except in a plain struct's output, where encoding/json's rule holds.
func (c *compiler) settleClashes() {
	var hide, mute []*Field
	for i, f := range c.plan.Fields {
		for _, later := range c.plan.Fields[i+1:] {
			outer, inner := f, later
			if len(outer.Index) > len(inner.Index) {
				outer, inner = inner, outer
			}
			tie := len(outer.Index) == len(inner.Index)

			if f.Wire != "" && f.Wire == later.Wire {
				switch {
				case !tie:
					hide = append(hide, inner)
				case c.plan.Model:
					c.fail(later.Name, "res: %s is already the name of %s: rename one", f.Wire, f.Name)
				default:
					hide = append(hide, jsonLosers(f, later)...)
				}
			}
			if f.Input != "" && f.Input == later.Input && overlap(f.Source, later.Source) {
				switch {
				case !tie:
					mute = append(mute, inner)
				case c.plan.Model || asksForInput(f) || asksForInput(later):
					c.fail(later.Name, "in: %s is already the name of %s: rename one", f.Input, f.Name)
				default:
					mute = append(mute, jsonLosers(f, later)...)
				}
			}
		}
	}
	for _, f := range hide {
		f.Wire = ""
	}
	for _, f := range mute {
		f.Input = ""
	}
	c.checkEnvelope()
}

// jsonLosers are the fields of a tie that encoding/json leaves out: both,
// unless exactly one has its name from a tag.
func jsonLosers(a, b *Field) []*Field {
	switch aNamed, bNamed := a.Tags.JSON.Name != "", b.Tags.JSON.Name != ""; {
	case aNamed && !bNamed:
		return []*Field{b}
	case bNamed && !aNamed:
		return []*Field{a}
	}
	return []*Field{a, b}
}

func asksForInput(f *Field) bool { return f.Tags.In != nil || f.Tags.Rules != nil }

func overlap(a, b tags.Source) bool {
	merged := func(s tags.Source) bool { return s == tags.FromBody || s == tags.FromQuery }
	return a == b || (a == tags.FromDefault && merged(b)) || (b == tags.FromDefault && merged(a))
}

// checkEnvelope catches a struct that embeds a model and adds json fields. It is
// a model too, so those fields would vanish; to show them might leak a secret.
func (c *compiler) checkEnvelope() {
	own := func(f *Field) bool { return len(f.Index) == 1 }
	if !c.plan.Model || slices.ContainsFunc(c.plan.Fields, func(f *Field) bool { return own(f) && f.Tags.Model }) {
		return
	}
	for _, f := range c.plan.Fields {
		if name := f.Tags.JSON.Name; own(f) && name != "" && !asksForInput(f) {
			c.fail(f.Name, `a struct that embeds a model shows only res fields: add res:"%s" to show it, or res:"-" to hide it`, name)
		}
	}
}
