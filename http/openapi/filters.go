package openapi

import (
	"slices"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/tags"
)

// filters returns the model's own, then those of its relations. Deeper ones work too, but would swamp the list.
func (w *writer) filters(model catalog.Model) (list []*tree.Object) {
	for _, f := range model.Filters {
		list = append(list, w.filter(f, ""))
	}
	for _, r := range model.Relations {
		if !r.Includable || r.Field.When != nil {
			continue
		}
		for _, f := range w.model(r.Model).Filters {
			f.Terms = slices.DeleteFunc(f.Terms, func(t catalog.Term) bool { return !shownUnder(onlyOf(r.Field), t.Field) })
			if len(f.Terms) > 0 && f.Operator != tags.With && f.Operator != tags.SimilarTo {
				list = append(list, w.filter(f, r.Field.Tags.Name+"."))
			}
		}
	}
	return list
}

func (w *writer) filter(f catalog.Filter, prefix string) *tree.Object {
	value, res := w.schemas.Value(f.Type), f.Terms[0].Field.Tags.Res
	switch {
	case f.Days:
		value = schema.Text("date")
	case f.Instants:
		value = schema.Text("date-time")
	case res != nil && res.Cast == tags.CastString && value.Get("type") == "integer":
		value = schema.Typed("string")
	}
	if f.List {
		value = schema.ListOf(value)
	}
	length := map[tags.Operator]int{tags.Between: 2, tags.NotBetween: 2, tags.Location: 3}[f.Operator]
	value.SetIf(length > 0, "minItems", length).SetIf(length > 0, "maxItems", length)

	p := parameter("query", prefix+f.Key, value, meaning(f, prefix))
	if !slices.ContainsFunc(f.Terms, func(t catalog.Term) bool { return t.Field.Tags.Res == nil || t.Field.Tags.Res.For == "" }) {
		schema.Described(p, "It is refused from callers who cannot see the field.")
	}
	// The values of in are repeated instead, since text may hold commas.
	return p.SetIf(length > 0 || f.Operator == tags.SimilarTo, "explode", false)
}

func meaning(f catalog.Filter, prefix string) string {
	var clauses, names []string
	for i, term := range f.Terms {
		asked := predicateOf(term.Condition)
		if asked == "" {
			return term.Field.Tags.Doc
		}
		names = append(names, "`"+prefix+term.Name+"`")
		if i == len(f.Terms)-1 || predicateOf(f.Terms[i+1].Condition) != asked {
			clauses, names = append(clauses, strings.Join(names, " or ")+" "+asked), nil
		}
	}
	return strings.Join(clauses, "; or ") + "."
}

// predicateOf is "" for a query method, of which only its doc tag can tell.
func predicateOf(f tags.Condition) string {
	predicate := map[tags.Operator]string{
		tags.Equal: "is this", tags.NotEqual: "is not this",
		tags.Greater: "is above this", tags.GreaterOrEqual: "is this or above",
		tags.Less: "is below this", tags.LessOrEqual: "is this or below",
		tags.Like: "contains this, in any case", tags.NotLike: "does not contain this, in any case",
		tags.InList: "is one of these", tags.NotInList: "is none of these",
		tags.Between: "is between these two, ends included", tags.NotBetween: "is outside these two",
		tags.Null: "is null, or with `false` is not", tags.NotNull: "is not null, or with `false` is",
		tags.Location:  "is near: a latitude, a longitude and a distance in metres",
		tags.SimilarTo: "is nearest to this vector, first",
		tags.With:      "is loaded",
	}[f.Operator]
	if f.Days {
		predicate += ", by whole days in the app's time zone"
	}
	return predicate
}
