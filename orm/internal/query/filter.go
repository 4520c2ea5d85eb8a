package query

import (
	"maps"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/tags"
)

// MaxDepth is how many relations an include or a filter key may pass through.
const MaxDepth = 3

// Filtered is what a client's filters come to.
type Filtered struct {
	Conditions []stmt.SQL
	// Order comes before any other, and Load names relations to include.
	Order []Term
	Load  []*model.Relation
}

// Filter reads a client's values by the filter tags. A key such as category.name
// is a filter of a related model.
func (b *Builder) Filter(m *model.Model, filter map[string]any) (Filtered, error) {
	if len(filter) == 0 {
		return Filtered{}, nil
	}
	var unfit fault.Values
	result, err := b.filter(level{model: m}, filter, &unfit)
	if err == nil {
		err = unfit.Err()
	}
	return result, err
}

// level is a model as a filter key reaches it.
type level struct {
	model  *model.Model
	prefix string
	// only narrows the model to those wire names, when it is not nil.
	only []string
}

func (l level) nested() bool { return l.prefix != "" }

// allows reports whether the caller can see everything that a term would reveal.
func (b *Builder) allows(l level, t *model.Term) bool {
	if l.nested() && (t.Operator == tags.With || t.Operator == tags.SimilarTo) {
		return false
	}
	if t.Longitude != nil && (!t.Longitude.Field.VisibleTo(b.Ctx) || t.Longitude.Field.When != nil) {
		return false
	}
	return t.Field.VisibleTo(b.Ctx) && l.shows(t.Field.Tags.Name)
}

func (l level) shows(name string) bool { return l.only == nil || slices.Contains(l.only, name) }

// through returns the level behind a relation that the caller may filter by.
func (b *Builder) through(l level, name string) (*model.Relation, level) {
	for _, r := range l.model.Relations {
		if r.Name == name && r.Includable && r.Field.When == nil && r.Field.VisibleTo(b.Ctx) && l.shows(name) && strings.Count(l.prefix, ".") < MaxDepth {
			next := level{model: r.Target, prefix: l.prefix + name + "."}
			if res := r.Field.Tags.Res; res != nil {
				next.only = res.Only
			}
			return r, next
		}
	}
	return nil, l
}

func (b *Builder) refuse(l level, key string) error {
	var allowed []string
	for _, f := range l.model.Filters {
		if slices.ContainsFunc(f.Terms, func(t model.Term) bool { return b.allows(l, &t) }) {
			allowed = append(allowed, l.prefix+f.Key)
		}
	}
	return fault.NotAllowed("filter", l.prefix+key, allowed)
}

func (b *Builder) filter(l level, filter map[string]any, unfit *fault.Values) (result Filtered, err error) {
	related := map[string]map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(filter)) {
		f := l.model.Filter(key)
		name, rest, dotted := strings.Cut(key, ".")
		switch r, _ := b.through(l, name); {
		case dotted && r != nil:
			if related[name] == nil {
				related[name] = map[string]any{}
			}
			related[name][rest] = filter[key]
		case (f != nil || dotted) && isEmpty(filter[key]):
		case f == nil:
			return result, b.refuse(l, key)
		default:
			if err := unfit.Add(l.prefix+key, b.terms(l, f, filter[key], &result)); err != nil {
				return result, err
			}
		}
	}
	// All the keys of one relation describe one related row.
	for _, name := range slices.Sorted(maps.Keys(related)) {
		r, next := b.through(l, name)
		inner, err := b.filter(next, related[name], unfit)
		if err != nil {
			return result, err
		}
		if len(inner.Conditions) > 0 {
			condition, err := b.has(r, inner.Conditions)
			if err != nil {
				return result, err
			}
			result.Conditions = append(result.Conditions, condition)
		}
	}
	return result, nil
}

// terms matches any of a key's fields. One that the value does not fit is left out, unless all are.
func (b *Builder) terms(l level, f *model.Filter, value any, result *Filtered) error {
	var alternatives []stmt.SQL
	var unfit error
	used := false
	for i := range f.Terms {
		if !b.allows(l, &f.Terms[i]) {
			continue
		}
		condition, err := b.term(l.model, &f.Terms[i], value, result)
		switch {
		case fault.Unfit(err):
			unfit = err
			continue
		case err != nil:
			return err
		case condition.Text != "":
			alternatives = append(alternatives, condition)
		}
		used = true
	}
	switch {
	case len(alternatives) > 0:
		result.Conditions = append(result.Conditions, stmt.Or(alternatives...))
	case !used && unfit != nil:
		return unfit
	case !used:
		return b.refuse(l, f.Key)
	}
	return nil
}

func (b *Builder) term(m *model.Model, t *model.Term, value any, result *Filtered) (none stmt.SQL, err error) {
	switch t.Operator {
	case tags.Scope:
		return b.scope(m, t.Method, value)
	case tags.Location:
		return b.near(t, value)
	case tags.SimilarTo:
		distance, err := b.distance(t.Column, value)
		if err == nil {
			// No distance is over 2. Sorting NULLs last instead would have MySQL compute each twice.
			result.Order = append(result.Order, Term{Name: t.Key, Expr: stmt.F("COALESCE(?, 3)", distance), Kind: column.Float, computed: true})
		}
		return none, err
	case tags.With, tags.Null, tags.NotNull:
		yes, err := flag(value)
		switch null := yes == (t.Operator == tags.Null); {
		case err != nil, t.Operator == tags.With && !yes:
			return none, err
		case t.Operator == tags.With:
			result.Load = append(result.Load, t.Relation)
			return none, nil
		case t.Relation == nil:
			return b.isNull(t.Column, null), nil
		default:
			return b.hasOrNot(t.Relation, !null)
		}
	}
	if t.Relation == nil {
		return b.values(t.Column, t.Condition, value)
	}
	how := t.Condition
	positive, negative := opposites[how.Operator]
	if negative {
		how.Operator = positive
	}
	byKey, err := b.values(t.Relation.Target.Keys[0], how, value)
	if err != nil {
		return none, err
	}
	return b.hasOrNot(t.Relation, !negative, byKey)
}
