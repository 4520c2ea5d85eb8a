package openapi

import (
	"reflect"
	"slices"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/internal/endpoint"
)

// objectsType is the media type of resource objects.
const objectsType = "application/vnd.api+json"

// asObjects returns the model of a route that offers resource objects, or nil when it has none.
func asObjects(route *whttp.Route) (model reflect.Type, offered bool) {
	if e, crud := whttp.Attached[crudRoute](route); crud {
		return e.Model, true
	}
	holds, offered := whttp.Attached[objects.Answer](route)
	return holds.Model, offered
}

// failsInObjects reports whether a client can get a route's errors as documents.
func failsInObjects(route *whttp.Route) bool {
	_, offered := asObjects(route)
	written, _ := whttp.Attached[endpoint.ErrorTypes](route)
	return offered || slices.Contains(written, objectsType)
}

// speaksObjects is false for a model that cannot be a resource object.
func speaksObjects(route *whttp.Route) bool {
	model, offered := asObjects(route)
	return offered && (model == nil || shapeOf(model) != nil)
}

// shapeOf is nil for a model that cannot be a resource object.
func shapeOf(model reflect.Type) *objects.Shape {
	if shape, unfit := objects.Of(model); unfit == nil {
		return shape
	}
	return nil
}

// objectRequest adds the media type to the body of o, and returns the parameters that go with it.
func (w *writer) objectRequest(o *tree.Object, op operation, plain schema.Schema) (list []*tree.Object) {
	const scope = "For `" + objectsType + "` only:"
	if body, ok := o.Get("requestBody").(*tree.Object); ok && body.Child("content").Has(jsonType) {
		body.Child("content").Set(objectsType, tree.Of("schema", schema.Object(tree.Of("data", w.sentData(op, plain)), "data")))
	}
	e, crud := whttp.Attached[crudRoute](op.Route)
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
	if w.sparse {
		return append(list, commaList("fields[self]", nil, scope+" the fields to show. A type or a relationship may stand for `self`."))
	}
	if e.Action&rest.Reads != 0 {
		schema.Described(o, "For resource objects that is `fields[type]=a,b`.")
	}
	return list
}

// sentData describes the data of a document that stands for a plain body.
func (w *writer) sentData(op operation, plain schema.Schema) schema.Schema {
	model, _ := asObjects(op.Route)
	e, crud := whttp.Attached[crudRoute](op.Route)
	if own, many := objects.Held(op.In); !crud && own != nil && !many {
		model = own.Type
	}
	if model != nil {
		// A model that cannot be shown as a resource object can still be written as one.
		if shape, _ := objects.Of(model); shape != nil && e.Action == rest.DeleteMany {
			return schema.ListOf(w.schemas.Identifier(shape))
		} else if shape != nil {
			return w.schemas.ResourceInput(shape, plain)
		}
	}
	return schema.Object(tree.Of("type", schema.Typed("string"), "id", schema.Typed("string"), "attributes", schema.Open(), "relationships", schema.Open()), "type")
}

// routeDocument describes the document of a route's usual success. It is nil if there is none.
func (w *writer) routeDocument(op operation) schema.Schema {
	e, crud := whttp.Attached[crudRoute](op.Route)
	if !crud || !showsRecords(e) || !speaksObjects(op.Route) {
		holds, _ := whttp.Attached[objects.Answer](op.Route)
		return w.documentOf(op, holds)
	}
	if !e.AnswersList {
		return w.schemas.Of(e.Model, w.sparse, "Document", func() schema.Schema {
			data, included := w.schemas.Resources(shapeOf(e.Model), w.sparse)
			return schema.Object(w.members(data, included), "data")
		})
	}
	return w.schemas.Of(e.Model, w.sparse, "Collection", func() schema.Schema {
		data, included := w.schemas.Resources(shapeOf(e.Model), w.sparse)
		return schema.Object(w.members(schema.ListOf(data), included).Set("meta", schema.Object(tree.Of("page", w.page()), "page")), "data", "meta")
	})
}

// documentOf describes what a handler's own value becomes. It is nil if op sends no such document.
func (w *writer) documentOf(op operation, holds objects.Answer) schema.Schema {
	switch {
	case !speaksObjects(op.Route), holds.Model != nil && shapeOf(holds.Model) == nil:
		return nil
	case holds.Model == nil:
		return w.schemas.Shared("MetaDocument", func() schema.Schema { return schema.Object(tree.Of("meta", schema.Open(), "links", w.links()), "meta") })
	}
	data, included := w.schemas.Resources(shapeOf(holds.Model), false)
	if holds.Many {
		data = schema.ListOf(data)
	} else {
		data = schema.OrNull(data)
	}
	return schema.Object(w.members(data, included).Set("meta", schema.Open()), "data")
}

func (w *writer) members(data, included schema.Schema) *tree.Object {
	return tree.Of("data", data).SetIf(included != nil, "included", schema.ListOf(included)).Set("links", w.links())
}

func (w *writer) links() schema.Schema {
	return w.schemas.Shared("DocumentLinks", func() schema.Schema {
		always, sometimes := schema.Text("uri"), schema.OrNull(schema.Text("uri"))
		return schema.Object(tree.Of("self", always, "first", always, "prev", sometimes, "next", sometimes, "last", always), "self")
	})
}

func (w *writer) page() schema.Schema {
	return w.schemas.Shared("DocumentPage", func() schema.Schema {
		number, cursor := schema.Typed("integer"), schema.OrNull(schema.Typed("string"))
		cursors := schema.Object(tree.Of("current", cursor, "prev", cursor, "next", cursor), "current", "prev", "next")
		return tree.Of("anyOf", []schema.Schema{
			schema.Object(tree.Of("number", number, "size", number, "total", number, "pages", number), "number", "size", "total", "pages"),
			schema.Object(tree.Of("size", number, "cursor", cursors), "size", "cursor"),
		})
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
