package openapi

import (
	"reflect"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/http/rest"
)

// objectsType is the media type of resource objects. Their documents are described
// once for all models: the attributes are those of the plain schemas.
const objectsType = "application/vnd.api+json"

// asObjects returns the model of a route that offers resource objects, and what its answer holds.
func asObjects(route *whttp.Route) (model reflect.Type, holds objects.Answer, offered bool) {
	if e, crud := whttp.Attached[crudRoute](route); crud {
		if showsRecords(e) {
			holds = objects.Answer{Model: e.Model, Many: e.AnswersList}
		}
		return e.Model, holds, true
	}
	holds, offered = whttp.Attached[objects.Answer](route)
	return holds.Model, holds, offered
}

func offersObjects(route *whttp.Route) bool {
	_, _, offered := asObjects(route)
	return offered
}

// speaksObjects is false for a model that cannot be a resource object.
func speaksObjects(route *whttp.Route) bool {
	model, _, offered := asObjects(route)
	if model == nil {
		return offered
	}
	_, unfit := objects.Of(model)
	return unfit == nil
}

// objectRequest adds the media type to the body of o, and returns the parameters that go with it.
func (w *writer) objectRequest(o *tree.Object, op operation) (list []*tree.Object) {
	const scope = "For `" + objectsType + "` only:"
	e, crud := whttp.Attached[crudRoute](op.Route)
	if body, ok := o.Get("requestBody").(*tree.Object); ok && body.Child("content").Has(jsonType) {
		data := w.schemas.Shared("ResourceInput", func() schema.Schema { return w.resourceObject("type") })
		if e.Action == rest.DeleteMany {
			data = schema.ListOf(w.identifier())
		}
		body.Child("content").Set(objectsType, tree.Of("schema", schema.Object(tree.Of("data", data), "data")))
	}
	if !crud || !showsRecords(e) {
		return nil
	}
	if e.AnswersList {
		model := w.model(e.Model)
		filters := schema.Typed("object").Set("additionalProperties", schema.Typed("string")).Set("examples", []schema.Schema{tree.Of()})
		list = append(list,
			parameter("query", "filter", filters, scope+" the filters, as `filter[key]`.").Set("style", "deepObject").Set("explode", true),
			parameter("query", "page[number]", count(), scope+" the page."),
			parameter("query", "page[size]", count(), scope+" the limit.", pageSize(model)),
			parameter("query", "page[cursor]", schema.Typed("string"), scope+" the cursor, or empty for the first page by cursor."),
		)
	}
	return append(list, commaList("fields[self]", nil, scope+" the fields to show. A type or a relationship may stand for `self`."))
}

func (w *writer) identifier() schema.Schema {
	return w.schemas.Shared("ResourceIdentifier", func() schema.Schema {
		return schema.Object(tree.Of("type", schema.Typed("string"), "id", schema.Typed("string")), "type", "id")
	})
}

func (w *writer) resourceObject(required ...string) schema.Schema {
	linkage := tree.Of("anyOf", []schema.Schema{w.identifier(), schema.ListOf(w.identifier()), schema.Typed("null")})
	return schema.Object(tree.Of(
		"type", schema.Described(schema.Typed("string"), "The model's singular name, such as `order_line`."),
		"id", schema.Typed("string"),
		"attributes", schema.Described(schema.Open(), "The keys of plain JSON, but for the id and the relations. A date is one ISO text."),
		"relationships", schema.Typed("object").Set("additionalProperties", schema.Object(tree.Of("data", linkage), "data")),
		"meta", schema.Open(),
	), required...)
}

func (w *writer) objectAnswer(op operation) schema.Schema {
	_, holds, _ := asObjects(op.Route)
	if holds.Model == nil {
		return w.schemas.Shared("MetaDocument", func() schema.Schema { return schema.Object(tree.Of("meta", schema.Open()), "meta") })
	}
	one := func() schema.Schema {
		return w.schemas.Shared("ResourceObject", func() schema.Schema { return w.resourceObject("type", "id") })
	}
	name, data := "ResourceDocument", schema.OrNull(one())
	if holds.Many {
		name, data = "CollectionDocument", schema.ListOf(one())
	}
	return w.schemas.Shared(name, func() schema.Schema {
		links := schema.Typed("object").Set("additionalProperties", schema.OrNull(schema.Typed("string")))
		return schema.Object(tree.Of("data", data, "included", schema.ListOf(one()), "meta", schema.Open(), "links", links), "data")
	})
}

func (w *writer) objectErrors() schema.Schema {
	return w.schemas.Shared("ErrorDocument", func() schema.Schema {
		text := schema.Typed("string")
		one := schema.Object(tree.Of(
			"status", text, "code", text, "title", text, "detail", text,
			"source", schema.Object(tree.Of("pointer", text, "parameter", text)), "meta", schema.Open(),
		), "status", "detail")
		return schema.Object(tree.Of("errors", schema.ListOf(one)), "errors")
	})
}
