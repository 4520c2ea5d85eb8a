package jsonapi

import (
	"context"
	"errors"
	"maps"
	"math"
	"net/url"
	"reflect"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/tags"
)

// ParseQuery reads include, fields[…], filter[…], sort and page[…] for a
// repository of T, and keeps them for [Send]. It refuses the includes and fields
// that the caller may not have, and a T that cannot be a resource object, so call
// it before writing anything. Filters and sorts are judged when the query runs.
func ParseQuery[T any](c *whttp.Context) (orm.Query, error) {
	x := exchangeOf(c)
	if err := x.parse(c, reflect.TypeFor[T]()); err != nil {
		return orm.Query{}, err
	}
	return x.ownQuery(), nil
}

// ownQuery is a copy that its receiver may change.
func (x *exchange) ownQuery() orm.Query {
	q := x.query
	q.Filter, q.Include, q.Fields = maps.Clone(q.Filter), slices.Clone(q.Include), slices.Clone(q.Fields)
	return q
}

func queryValues(c *whttp.Context) (url.Values, error) {
	raw := c.Request().URL.RawQuery
	if raw == "" {
		return nil, nil
	}
	return bind.ParseQuery(raw, bind.Limit(c.Route().Limits))
}

// parse takes a nil model for an answer without data.
func (x *exchange) parse(c *whttp.Context, model reflect.Type) (err error) {
	ctx := c.Context()
	if err := checkAccept(c.Request().Header); err != nil {
		return err
	}
	if x.values, err = queryValues(c); err != nil {
		return err
	}
	if x.query, x.view = (orm.Query{}), (&view{byType: map[string][]string{}}); model == nil {
		return nil
	}
	shape, err := shapeFor(ctx, model)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(x.values)) {
		key, _, _ := strings.Cut(name, "[")
		if f := inputField(c.Route().In, key); f != nil && (f.Source == tags.FromDefault || f.Source == tags.FromQuery) && insteadOf(ctx, shape, name) != nil {
			continue // It is the handler's own.
		}
		if err := x.take(ctx, shape, name); err != nil {
			return &located{err, source{Parameter: echo(name)}}
		}
	}
	x.query.Fields = x.view.selected(ctx, shape)
	return nil
}

// take reads one parameter. Those that mean nothing here or in plain JSON are ignored.
func (x *exchange) take(ctx context.Context, shape *objects.Shape, name string) (err error) {
	sent, q := x.values[name], &x.query
	family, key, nested := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	key = strings.ReplaceAll(key, "][", ".")
	switch {
	case name == "include":
		x.view.explicit, q.Include = true, splitNames(sent)
		for i := 0; err == nil && i < len(q.Include); i++ {
			err = x.view.include(ctx, shape, q.Include[i])
		}
	case name == "sort":
		q.Sort = strings.Join(splitNames(sent), ",")
	case name == pageNumber:
		q.Page, err = count(name, last(sent))
	case name == pageSize:
		q.Limit, err = count(name, last(sent))
	case name == pageCursor:
		q.ByCursor = true
		q.Cursor, q.Backward = strings.CutPrefix(last(sent), backward)
	case nested && family == "fields":
		err = x.view.narrow(ctx, shape, key, splitNames(sent))
	case nested && family == "filter":
		if q.Filter == nil {
			q.Filter = orm.Filter{}
		}
		if q.Filter[key] = sent[0]; len(sent) > 1 {
			q.Filter[key] = sent
		}
	default:
		if instead := insteadOf(ctx, shape, name); instead != nil {
			err = wrongParameter(name, instead...)
		}
	}
	return err
}

// insteadOf is for a parameter of plain JSON or of another server: ignoring it would answer with the wrong records.
func insteadOf(ctx context.Context, shape *objects.Shape, name string) []string {
	family, key, nested := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	switch {
	case name == pageNumber, name == pageSize, name == pageCursor:
		return nil
	case name == "page":
		return []string{pageNumber}
	case family == "page":
		return []string{pageNumber, pageSize, pageCursor}
	case name == "limit":
		return []string{pageSize}
	case name == "cursor", name == "paginationMode", name == "direction":
		return []string{pageCursor}
	case name == "sortBy", name == "sortDirection":
		return []string{"sort"}
	case name == "fields":
		return []string{"fields[" + shape.Type + "]"}
	case name == "filter":
		return []string{"filter[…]"}
	case slices.Contains(level{shape: shape}.filters(ctx), name):
		return []string{"filter[" + name + "]"}
	case nested && slices.Contains(level{shape: shape}.includes(ctx), family):
		return []string{"filter[" + family + "." + echo(strings.ReplaceAll(key, "][", ".")) + "]"}
	}
	return nil
}

// splitNames is never nil, since an empty fieldset asks for no fields.
func splitNames(sent []string) []string {
	names := strings.Split(strings.Join(sent, ","), ",")
	for i := range names {
		names[i] = strings.TrimSpace(names[i])
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func count(name, text string) (int, error) {
	if text == "" {
		return 0, nil
	}
	n, err := scalar.Int(text)
	if err == nil && n < 0 {
		err = scalar.OutOfRange
	}
	if fault, unfit := errors.AsType[scalar.Fault](err); unfit {
		return 0, errs.BadRequest("validation."+string(fault)).WithArg("input", name)
	}
	return int(min(n, math.MaxInt32)), err
}
