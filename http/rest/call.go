package rest

import (
	"context"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resolve"
	"github.com/warlock/warlock/reflectx/resource"
)

const paginationKey = "pagination"

// call is one request to a mounted model.
type call[T any] struct {
	*mounted[T]
	http   *whttp.Context
	action Action
	view   *orm.Repo[T]
	query  orm.Query
	// objects is set for a client that wants resource objects.
	objects bool
}

// begin reads the query string first, so that a write is never refused for it afterwards.
func (m *mounted[T]) begin(c *whttp.Context, action Action) (call[T], error) {
	k, ctx := call[T]{mounted: m, http: c, action: action, view: m.repo}, c.Context()
	for _, view := range m.views {
		k.view = view(ctx, k.view)
	}
	if err := k.parseQuery(ctx); err != nil {
		return k, err
	}
	return k, k.narrowToParents(ctx)
}

func (k *call[T]) parseQuery(ctx context.Context) (err error) {
	if k.objects = k.http.Prefers(jsonapi.MediaType); k.objects {
		k.query, err = jsonapi.ParseQuery[T](k.http)
		return err
	}
	raw := k.http.Request().URL.RawQuery
	if raw == "" {
		return nil
	}
	values, err := bind.ParseQuery(raw, bind.Limit(k.http.Route().Limits))
	if err != nil {
		return err
	}
	k.query, err = k.view.ParseQuery(ctx, values)
	k.query.Fields = withIncluded(k.query.Fields, k.query.Include)
	return err
}

// withIncluded adds the included relations to a sparse fieldset: asking to load one is asking to see it.
func withIncluded(fields, includes []string) []string {
	if len(fields) == 0 {
		return nil
	}
	all := slices.Clip(fields)
	for _, include := range includes {
		prefix := ""
		for name := range strings.SplitSeq(include, ".") {
			if !slices.ContainsFunc(fields, func(field string) bool { return strings.HasPrefix(field, prefix) }) {
				break
			}
			all, prefix = append(all, prefix+name), prefix+name+"."
		}
	}
	return all
}

// find returns the record with what the client asked to include.
func (k *call[T]) find(ctx context.Context, id string) (*T, error) {
	if k.query.Fields != nil {
		ctx = resolve.WithSelected(ctx, k.query.Fields...)
	}
	record, err := k.view.Find(ctx, id, k.query.Include...)
	if err != nil {
		return nil, err
	}
	return record, k.checkParents(record)
}

func (k *call[T]) recordBody(record *T) any {
	if k.objects {
		return record
	}
	return resource.Object{{Name: k.one, Value: resource.Only(record, k.query.Fields...)}}
}

func (k *call[T]) listBody(ctx context.Context) (any, error) {
	page, err := k.view.List(ctx, k.query)
	if k.objects {
		return &page, err
	}
	return resource.Object{{Name: k.many, Value: resource.Only(&page.Records, k.query.Fields...)}, {Name: paginationKey, Value: &page.Pagination}}, err
}

func (k *call[T]) answer(body any) error {
	if k.objects {
		return jsonapi.Send(k.http, k.http.Route().Status, body)
	}
	return k.http.Send(body)
}

func (m *mounted[T]) list(c *whttp.Context) error {
	k, err := m.begin(c, List)
	if err != nil {
		return err
	}
	body, err := k.listBody(c.Context())
	if err != nil {
		return err
	}
	return k.answer(body)
}

func (m *mounted[T]) show(c *whttp.Context) error {
	k, err := m.begin(c, Show)
	if err != nil {
		return err
	}
	record, err := k.find(c.Context(), c.Param("id"))
	if err != nil {
		return err
	}
	return k.answer(k.recordBody(record))
}
