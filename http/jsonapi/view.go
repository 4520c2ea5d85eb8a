package jsonapi

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/kit/errs"
)

// maxDepth is how many relationships a path may pass through, as in package orm.
const maxDepth = 3

// view is the part of the records that a client has asked to see.
type view struct {
	root path
	// explicit says that there was an include parameter. Without one, all that is loaded is included.
	explicit bool
	byType   map[string][]string
}

// path is one place in the tree of relationships. A nil path is one that the request does not name.
type path struct {
	included bool
	fields   []string
	below    map[string]*path
}

func (p *path) next(name string) *path {
	if p == nil {
		return nil
	}
	return p.below[name]
}

func (p *path) includes(name string) bool {
	next := p.next(name)
	return next != nil && next.included
}

func (p *path) add(name string) *path {
	if p.below == nil {
		p.below = map[string]*path{}
	}
	if p.below[name] == nil {
		p.below[name] = &path{}
	}
	return p.below[name]
}

// fieldset is nil for all the fields.
func (v *view) fieldset(at *path, shape *objects.Shape) []string {
	if at != nil && at.fields != nil {
		return at.fields
	}
	return v.byType[shape.Type]
}

func (v *view) include(ctx context.Context, shape *objects.Shape, dotted string) error {
	if strings.Count(dotted, ".") >= maxDepth {
		return errs.BadRequest("orm.includeTooDeep").WithArg("max", maxDepth)
	}
	l, at, prefix := level{shape: shape}, &v.root, ""
	for name := range strings.SplitSeq(dotted, ".") {
		if allowed := l.includes(ctx); !slices.Contains(allowed, name) {
			for i := range allowed {
				allowed[i] = prefix + allowed[i]
			}
			return notAllowed("orm.includeNotAllowed", prefix+name, allowed)
		}
		at, prefix = at.add(name), prefix+name+"."
		at.included = true
		r := l.shape.Relationship(name)
		if r == nil {
			// It stays an attribute, and the repository judges the rest of the path.
			return nil
		}
		if l = through(r); r.Target.Unfit != nil {
			return r.Target.Unfit
		}
	}
	return nil
}

// narrow takes the fieldset of "self", of a type, or else of a path of relationships.
func (v *view) narrow(ctx context.Context, shape *objects.Shape, key string, names []string) error {
	types := map[string][]*objects.Shape{}
	reach(ctx, shape, types)
	var allowed []string
	if shapes := types[key]; shapes != nil && key != self {
		for _, s := range shapes {
			allowed = append(allowed, slices.DeleteFunc(level{shape: s}.fields(ctx), func(name string) bool { return slices.Contains(allowed, name) })...)
		}
		v.byType[key] = names
	} else if l, at := v.find(ctx, shape, key); at != nil {
		allowed, at.fields = l.fields(ctx), names
	} else {
		return wrongParameter("fields["+key+"]", fieldsParameters(ctx, shape, types)...)
	}
	for _, name := range names {
		if !slices.Contains(allowed, name) {
			return notAllowed("orm.fieldNotAllowed", name, allowed)
		}
	}
	return nil
}

// find returns a nil path for a key that leads nowhere for this caller.
func (v *view) find(ctx context.Context, shape *objects.Shape, key string) (level, *path) {
	l, at := level{shape: shape}, &v.root
	if key == self {
		return l, at
	}
	for name := range strings.SplitSeq(key, ".") {
		r := l.shape.Relationship(name)
		if r == nil || !l.sees(ctx, r.Field) || strings.Count(key, ".") >= maxDepth {
			return l, nil
		}
		l, at = through(r), at.add(name)
	}
	return l, at
}

// reach collects, by type, the shapes that the caller can get to.
func reach(ctx context.Context, shape *objects.Shape, types map[string][]*objects.Shape) {
	if slices.Contains(types[shape.Type], shape) {
		return
	}
	types[shape.Type] = append(types[shape.Type], shape)
	for _, r := range shape.Relationships {
		if r.Field.VisibleTo(ctx) {
			reach(ctx, r.Target, types)
		}
	}
}

func fieldsParameters(ctx context.Context, shape *objects.Shape, types map[string][]*objects.Shape) []string {
	keys := slices.Insert(slices.Sorted(maps.Keys(types)), 0, self)
	for _, r := range shape.Relationships {
		if r.Field.VisibleTo(ctx) && !slices.Contains(keys, r.Field.Wire) {
			keys = append(keys, r.Field.Wire)
		}
	}
	for i, key := range keys {
		keys[i] = "fields[" + key + "]"
	}
	return keys
}

// selected names the fields of the primary data that resolvers must compute, or is nil for all.
func (v *view) selected(ctx context.Context, shape *objects.Shape) (names []string) {
	fieldset := v.fieldset(&v.root, shape)
	for _, f := range shape.Plan.Fields {
		wanted := func(name string) bool { return slices.Contains(fieldset, name) || v.root.includes(name) }
		links := func(r *objects.Relationship) bool { return r.ForeignKey == f && wanted(r.Field.Wire) }
		if fieldset != nil && f.Wire != "" && f.VisibleTo(ctx) &&
			(wanted(f.Wire) || slices.Contains(shape.ID, f) || slices.ContainsFunc(shape.Relationships, links)) {
			names = append(names, f.Wire)
		}
	}
	return names
}

// notAllowed refuses a name in the words that plain JSON uses.
func notAllowed(key, name string, allowed []string) error {
	if len(allowed) == 0 {
		key = nothingAllowed
	}
	return errs.BadRequest(key).WithArg("name", echo(name)).WithArg("allowed", allowed).WithPayload("allowed", allowed)
}

func wrongParameter(name string, instead ...string) error {
	return errs.BadRequest("jsonapi.wrongParameter").WithArg("name", echo(name)).WithArg("instead", instead)
}
