package check

import (
	"go/types"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// checkLinks looks for the methods and sibling fields that the tags of f name.
func (r *record) checkLinks(f *field) {
	if res := f.tags.Res; res != nil {
		r.getter(f, "res: from", res.From)
		r.predicate(f, "res: when", res.When)
		r.predicate(f, "res: for", res.For)
	}
	if in := f.tags.In; in != nil {
		r.predicate(f, "in: for", in.For)
	}
	if save := f.tags.Save; save != nil {
		r.source(f, "save: hmac", save.HMAC)
		r.source(f, "save: slug", save.Slug)
		r.source(f, "save: link", save.Link)
		if m := r.getter(f, "save: from", save.From); m != nil {
			if result := m.Results().At(0).Type(); !isGeneric(r.typ) && !types.AssignableTo(result, f.Type()) {
				r.fail(f, "save: from=%s returns %s, but the field is %s", save.From, show(result), show(f.Type()))
			}
		}
	}
	if f.tags.Filter == nil {
		return
	}
	for _, condition := range f.tags.Filter.Conditions {
		if condition.Operator == tags.Location {
			r.source(f, "filter: location", condition.Argument)
		} else if m := r.method(f, "filter: scope", condition.Argument); m != nil && !narrowsQuery(m, 1) {
			r.fail(f, "filter: %s %s, and may take a last parameter that is one value or a slice of them", condition.Argument, mustNarrow)
		}
	}
}

func (r *record) source(f *field, option, name string) {
	if name != "" && r.field(name) == nil {
		r.fail(f, "%s=%s names no field%s", option, name, suggest.Hint(name, r.siblingNames(f)))
	}
}

func (r *record) method(f *field, option, name string) *types.Signature {
	if name == "" {
		return nil
	}
	m := methodOf(r.typ, name)
	if m == nil {
		var names []string
		for other := range types.NewMethodSet(types.NewPointer(r.typ)).Methods() {
			if other.Obj().Exported() {
				names = append(names, other.Obj().Name())
			}
		}
		r.fail(f, "%s=%s names no method%s", option, name, suggest.Hint(name, names))
	}
	return m
}

func (r *record) getter(f *field, option, name string) *types.Signature {
	m := r.method(f, option, name)
	if m == nil || isGetter(m) {
		return m
	}
	r.fail(f, "%s=%s must take nothing or a context.Context, and return a value with an optional error", option, name)
	return nil
}

func isGetter(m *types.Signature) bool {
	in, out := m.Params(), m.Results()
	takes := in.Len() == 0 || (in.Len() == 1 && isNamed(in.At(0).Type(), "context", "Context"))
	gives := out.Len() == 1 || (out.Len() == 2 && isError(out.At(1).Type()))
	return takes && gives && !isError(out.At(0).Type())
}

func (r *record) predicate(f *field, option, name string) {
	m := r.getter(f, option, name)
	if m != nil && (m.Results().Len() != 1 || !isBasic(m.Results().At(0).Type(), types.IsBoolean)) {
		r.fail(f, "%s=%s must return only a bool", option, name)
	}
}

const mustNarrow = "must be a method like func(ctx context.Context, q *bun.SelectQuery) *bun.SelectQuery"

// narrowsQuery reports whether m is a query method with at most extra more parameters.
func narrowsQuery(m *types.Signature, extra int) bool {
	isQuery := func(v *types.Var) bool {
		pointer, ok := types.Unalias(v.Type()).(*types.Pointer)
		return ok && isNamed(pointer.Elem(), "github.com/uptrace/bun", "SelectQuery")
	}
	in, out := m.Params(), m.Results()
	return in.Len() >= 2 && in.Len() <= 2+extra && !m.Variadic() && isNamed(in.At(0).Type(), "context", "Context") &&
		isQuery(in.At(1)) && out.Len() == 1 && isQuery(out.At(0))
}
