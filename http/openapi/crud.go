package openapi

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/internal/endpoint"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

type crudRoute = endpoint.CRUD[rest.Action]

const (
	// includeDepth is how many relations an include may pass through.
	includeDepth = 3
	// maxIncludes bounds the list of includes, which grows as the cube of the relations.
	maxIncludes = 200
)

var errNoDB = errors.New("the filters of CRUD routes are known to their database: add openapi.DB(db)")

func showsRecords(e crudRoute) bool { return e.AnswersList || e.Action&rest.Delete == 0 }

func (w *writer) model(t reflect.Type) catalog.Model {
	described, err := catalog.Model{}, errNoDB
	if w.db != nil {
		described, err = catalog.Of(w.db).Describe(t)
	}
	if err != nil && !slices.Contains(w.mistakes, err) {
		w.mistakes = append(w.mistakes, err)
	}
	return described
}

// key describes a record's id as its answers show it.
func (w *writer) key(model reflect.Type) schema.Schema {
	if plan, err := reflectx.Of(model); err == nil && len(plan.Keys) == 1 {
		if f := plan.Keys[0]; f.Tags.Res == nil || f.Tags.Res.Cast != tags.CastString {
			return w.schemas.Value(f.Type)
		}
	}
	return schema.Typed("string")
}

func (w *writer) sparseBody(e crudRoute) schema.Schema {
	record := w.schemas.Answer(e.Model, true)
	if !e.AnswersList {
		return schema.Object(tree.Of(e.One, record), e.One)
	}
	pagination := w.schemas.Answer(reflect.TypeFor[orm.Pagination](), false)
	return schema.Object(tree.Of(e.Many, schema.ListOf(record), "pagination", pagination), e.Many, "pagination")
}

// crudParameters returns what the query of a CRUD route takes, and tells the rest in o's description.
func (w *writer) crudParameters(o *tree.Object, e crudRoute) (list []*tree.Object) {
	if !showsRecords(e) {
		return nil
	}
	model := w.model(e.Model)
	if e.AnswersList {
		list = append(w.filters(model), listParameters(model)...)
	}
	if paths := w.includes(model, "", nil); len(paths) > maxIncludes {
		first := slices.DeleteFunc(paths, func(path string) bool { return strings.Contains(path, ".") })
		list = append(list, commaList("include", nil, "Relations to load, nested with dots: `"+strings.Join(first, "`, `")+"`."))
	} else if len(paths) > 0 {
		list = append(list, commaList("include", paths, "Relations to load."))
	}

	if w.sparse {
		return append(list, commaList("fields", nil, "The only keys to show of each record, such as `id` or `parent.name`."))
	}
	if e.Action&rest.Reads != 0 {
		schema.Described(o, "With `fields=a,b.c` in the query, a record has only those keys.")
	}
	return list
}

func commaList(name string, values []string, description string) *tree.Object {
	items := schema.Typed("string").SetIf(values != nil, "enum", values)
	return parameter("query", name, schema.ListOf(items), description).Set("explode", false)
}

func listParameters(model catalog.Model) (list []*tree.Object) {
	var sorts []string
	for _, f := range model.Sorts {
		sorts = append(sorts, f.Tags.Name, "-"+f.Tags.Name)
	}
	if sorts != nil {
		list = append(list, commaList("sort", sorts, "The order; `-` is descending. `sortBy` with `sortDirection` says the same."))
	}
	// The defaults are in words, since a docs page would send them, and a list of resource objects refuses these keys.
	choice := func(values ...string) schema.Schema { return schema.Typed("string").Set("enum", values) }
	return append(list,
		parameter("query", "page", count(), "The first by default."),
		parameter("query", "limit", count(), pageSize(model)),
		parameter("query", "paginationMode", choice("page", "cursor"), "By page, unless there is a cursor. By cursor, nothing is counted."),
		parameter("query", "cursor", schema.Typed("string"), "The `nextCursor` or `prevCursor` of an earlier page."),
		parameter("query", "direction", choice("next", "prev"), "Which way to go from the cursor, `next` by default."),
	)
}

func count() schema.Schema { return schema.Typed("integer").Set("minimum", 1) }

func pageSize(model catalog.Model) string {
	return fmt.Sprintf("Records on a page, %d by default. More than %d counts as %[2]d.", model.Limit, model.MaxLimit)
}

func shownUnder(only []string, f *reflectx.Field) bool {
	return only == nil || slices.Contains(only, f.Tags.Name)
}

func onlyOf(f *reflectx.Field) []string {
	if f.Tags.Res == nil {
		return nil
	}
	return f.Tags.Res.Only
}

func (w *writer) includes(model catalog.Model, prefix string, only []string) (paths []string) {
	for _, r := range model.Relations {
		if !r.Includable || !shownUnder(only, r.Field) {
			continue
		}
		path := prefix + r.Field.Tags.Name
		if paths = append(paths, path); strings.Count(path, ".")+1 < includeDepth {
			paths = append(paths, w.includes(w.model(r.Model), path+".", onlyOf(r.Field))...)
		}
	}
	return paths
}
