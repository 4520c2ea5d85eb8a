package openapi

import (
	"net/http"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/tags"
)

// parameters are those of one operation.
type parameters []*tree.Object

// add keeps the first of two that share a place and a name.
func (list *parameters) add(more ...*tree.Object) {
	for _, p := range more {
		name, header := p.Get("name").(string), p.Get("in") == "header"
		// OpenAPI describes these three by other means.
		reserved := header && slices.Contains([]string{"Accept", "Content-Type", "Authorization"}, http.CanonicalHeaderKey(name))
		if !reserved && !slices.ContainsFunc(*list, func(old *tree.Object) bool {
			return old.Get("in") == p.Get("in") && (old.Get("name") == name || (header && strings.EqualFold(old.Get("name").(string), name)))
		}) {
			*list = append(*list, p)
		}
	}
}

// parameter takes over the description of its schema, since that is where tools look.
func parameter(in, name string, of schema.Schema, sentences ...any) *tree.Object {
	p := schema.Described(tree.Of("name", name, "in", in), append(sentences, of.Get("description"))...)
	of.Delete("description")
	return p.Set("schema", of)
}

// request adds the parameters and the body of op to o.
func (w *writer) request(o *tree.Object, op operation, names []string) {
	endpoint, crud := whttp.Attached[crudRoute](op.Route)
	var in schema.Request
	if op.In != nil {
		in = w.schemas.Request(op.In, reading(op, endpoint, crud))
	}

	var list parameters
	for i, own := range op.Params {
		of := schema.Typed("string")
		if at := slices.IndexFunc(in.Parameters, func(p schema.Parameter) bool { return p.Source == tags.FromParam && p.Name == own }); at >= 0 {
			of = in.Parameters[at].Schema
		} else if crud && own == "id" {
			of = w.key(endpoint.Model)
		}
		if strings.HasSuffix(op.Path, "/*"+own) {
			schema.Described(of, "The rest of the path, slashes included.")
		}
		list.add(parameter("path", names[i], of).Set("required", true))
	}
	for _, p := range in.Parameters {
		if p.Source != tags.FromParam {
			list.add(fieldParameter(p))
		}
	}
	if crud {
		list.add(w.crudParameters(o, endpoint)...)
	}
	for _, header := range op.RequestHeaders {
		list.add(parameter("header", header.Name, schema.Typed("string"), header.Description))
	}
	if schema.Localizes(op.In) || schema.Localizes(op.Out) {
		list.add(parameter("header", "Accept-Language", schema.Typed("string"), "The locale of localized texts and of messages, such as `en`."))
	}

	if in.Body != nil {
		o.Set("requestBody", tree.Of("content", bodyTypes(in, op.Uploads)).SetIf(in.Required, "required", true))
	}
	if speaksObjects(op.Route) {
		list.add(w.objectRequest(o, op, in.Body)...)
	}
	o.SetIf(len(list) > 0, "parameters", []*tree.Object(list))
}

func reading(op operation, endpoint crudRoute, crud bool) schema.Reading {
	how := schema.Reading{Mode: bind.Create, Fresh: !crud || op.In != endpoint.Model}
	switch {
	case crud && endpoint.Action == rest.Patch:
		how.Mode = bind.Patch
	case crud && endpoint.Action == rest.Put && !how.Fresh:
		how.Mode = bind.Replace
	case op.method == http.MethodDelete:
		// Some clients and proxies drop the body of a DELETE.
		how.Query = !crud && schema.FitsQuery(op.In)
	default:
		how.Query = op.method == http.MethodGet || op.method == http.MethodHead
	}
	return how
}

func fieldParameter(field schema.Parameter) *tree.Object {
	p := parameter(string(field.Source), field.Name, field.Schema).SetIf(field.Required, "required", true)
	switch {
	case field.Keyed && field.Source == tags.FromQuery:
		p.Set("style", "deepObject").Set("explode", true)
	case field.Keyed, field.Nested:
		p.Delete("schema")
		p.Set("content", content(jsonType, field.Schema))
	}
	return p
}

func bodyTypes(in schema.Request, uploads bool) *tree.Object {
	types := tree.Of()
	if !in.NeedsFile {
		types = content(jsonType, in.Body)
	}
	if uploads {
		form := types.Child("multipart/form-data").Set("schema", in.Body)
		for _, name := range in.Lists {
			form.Child("encoding").Set(name, tree.Of("style", "form", "explode", true))
		}
	}
	return types
}

func content(mediaType string, of schema.Schema) *tree.Object {
	return tree.Of(mediaType, tree.Of("schema", of))
}
