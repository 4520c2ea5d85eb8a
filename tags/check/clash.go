package check

import (
	"go/types"
	"slices"

	"github.com/warlock/warlock/tags"
)

// checkClashes reports two fields of one depth that share a key. Between depths, the outer one wins.
func (r *record) checkClashes() {
	for i, first := range r.fields {
		for _, f := range r.fields[i+1:] {
			if f.depth != first.depth || f.broken || first.broken || (f.checkedElsewhere && f.Pkg() == first.Pkg()) {
				continue
			}
			if r.model && f.wire != "" && f.wire == first.wire {
				r.fail(f, "res: %s is already the name of %s: rename one", f.wire, first.Name())
			}
			meant := r.model || f.asksForInput() || first.asksForInput()
			if meant && f.input != "" && f.input == first.input && (reads(f, first) || reads(first, f)) {
				r.fail(f, "in: %s is already the name of %s: rename one", f.input, first.Name())
			}
		}
	}
	r.checkEnvelope()
}

// reads reports whether a reads the part of the request that b does.
func reads(a, b *field) bool {
	return a.source == b.source || (a.source == tags.FromDefault && (b.source == tags.FromBody || b.source == tags.FromQuery))
}

// checkEnvelope reports the json fields of a struct that is a model only because it embeds one.
func (r *record) checkEnvelope() {
	if !r.model || slices.ContainsFunc(r.fields, func(f *field) bool { return f.depth == 0 && f.tags.Model }) {
		return
	}
	for _, f := range r.fields {
		if name := f.tags.JSON.Name; f.depth == 0 && name != "" && !f.asksForInput() {
			r.fail(f, `a struct that embeds a model shows only res fields: add res:"%s" to show it, or res:"-" to hide it`, name)
		}
	}
}

func (r *record) checkUnion() {
	if !isUnion(r.typ) {
		return
	}
	for _, f := range r.fields {
		switch f.Type().Underlying().(type) {
		case *types.Pointer, *types.Slice, *types.Map:
		default:
			if _, generic := f.Type().(*types.TypeParam); !generic {
				r.fail(f, "a union's member must be able to be nil: use *%s", show(f.Type()))
			}
		}
	}
}

func isUnion(t types.Type) bool {
	union := methodOf(t, "Union")
	return union != nil && union.Params().Len() == 0 && union.Results().Len() == 1 &&
		types.Identical(union.Results().At(0).Type(), types.Typ[types.String])
}
