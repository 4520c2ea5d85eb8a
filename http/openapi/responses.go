package openapi

import (
	"cmp"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/http/openapi/internal/schema"
	"github.com/warlock/warlock/http/openapi/internal/tree"
)

const (
	anyType    = "*/*"
	eventsType = "text/event-stream"
	retryAfter = "Retry-After"
)

func (w *writer) responses(op operation) *tree.Object {
	all := w.successes(op)
	for _, status := range op.Errors {
		all[strconv.Itoa(status)] = w.failure(status, true)
	}
	more, _ := whttp.Attached[answers](op.Route)
	for _, status := range slices.Sorted(maps.Keys(more)) {
		response := tree.Of("description", cmp.Or(more[status].description, statusText(status)))
		if body := more[status].body; hasBody(status) && (status/100 != 3 || !isNone(body)) {
			response.Set("content", w.otherTypes(op, status, body))
		}
		all[strconv.Itoa(status)] = response
	}

	// No list of errors is whole: a handler may return any, and so may what it calls.
	all["default"] = w.failure(0, !slices.Contains(op.Errors, w.config.Validation.Status))
	if undescribed(op.Route) && op.Out == nil {
		all["default"] = tree.Of("description", "An error that is not described.", "content", tree.Of(anyType, tree.Of()))
	}
	responses := tree.Of()
	for _, key := range slices.Sorted(maps.Keys(all)) {
		responses.Set(key, all[key])
	}
	return responses
}

// undescribed reports whether the handler does not say what it answers.
func undescribed(route *whttp.Route) bool {
	if route.ContentType == jsonType && route.Out != nil {
		return route.Out.Kind() == reflect.Interface && route.Out.NumMethod() == 0
	}
	return route.ContentType == "" && route.Status < http.StatusMultipleChoices && hasBody(route.Status)
}

func (w *writer) successes(op operation) map[string]*tree.Object {
	success := tree.Of("description", statusText(op.Status))
	for _, header := range op.ResponseHeaders {
		if header.Name != retryAfter {
			success.Child("headers").Set(header.Name, responseHeader(header.Description))
		}
	}
	all := map[string]*tree.Object{strconv.Itoa(op.Status): success}
	switch {
	case undescribed(op.Route):
		success.Set("content", tree.Of(anyType, tree.Of()))
		other := tree.Of("description", "An answer that is not described.", "content", success.Get("content"))
		all["2XX"], all["3XX"] = other, other
	case op.ContentType == "":
	case op.ContentType == eventsType:
		schema.Described(success, "Server-sent events. The data of each is JSON, as `x-data-schema` says; one named `error` ends the stream.")
		success.Set("content", tree.Of(eventsType, tree.Of("schema", schema.Typed("string"), "x-data-schema", w.schemas.Answer(op.Out, false))))
	case op.Out == nil:
		success.Set("content", content(op.ContentType, schema.Text("binary")))
		// A file, unlike a stream, can be missing, and answers ranges and conditions.
		if op.Status == http.StatusOK && slices.Contains(op.Errors, http.StatusNotFound) {
			all["206"] = tree.Of("description", statusText(http.StatusPartialContent), "content", success.Get("content"))
			all["304"] = tree.Of("description", statusText(http.StatusNotModified))
		}
	default:
		success.Set("content", w.mediaTypes(op.Status, w.routeBody(op), w.routeDocument(op)))
	}
	return all
}

// otherTypes describes an answer that [Answer] has added.
func (w *writer) otherTypes(op operation, status int, body reflect.Type) *tree.Object {
	var document schema.Schema
	if holds, ok := objects.AnswerOf(body); ok && status < http.StatusBadRequest {
		document = w.documentOf(op, holds)
	}
	return w.mediaTypes(status, w.body(body), document)
}

// mediaTypes offers a JSON body, and beside it a document where a client can get one.
func (w *writer) mediaTypes(status int, body, document schema.Schema) *tree.Object {
	if status >= http.StatusBadRequest && w.objects {
		document = w.objectErrors()
	}
	return content(jsonType, body).SetIf(document != nil, objectsType, tree.Of("schema", document))
}

func (w *writer) routeBody(op operation) schema.Schema {
	endpoint, crud := whttp.Attached[crudRoute](op.Route)
	if crud && w.sparse && showsRecords(endpoint) {
		return w.sparseBody(endpoint)
	}
	return w.body(op.Out)
}

func (w *writer) body(t reflect.Type) schema.Schema {
	if isNone(t) {
		return w.schemas.Shared("Success", func() schema.Schema {
			return schema.Object(tree.Of("success", schema.Typed("boolean").Set("const", true)), "success")
		})
	}
	return w.schemas.Answer(t, false)
}

// failure refers to the error answer of a status, or with 0 of any other, which
// may be that to invalid input where mayBeInvalid says so.
func (w *writer) failure(status int, mayBeInvalid bool) *tree.Object {
	invalid := mayBeInvalid && (status == 0 || status == w.config.Validation.Status)
	name, description := schema.Pascal(statusText(status)), statusText(status)
	if status == 0 && invalid {
		name, description = "AnyError", "Any other error."
	} else if status == 0 {
		name, description = "OtherError", "Any other error."
	}
	if w.failures[name] == nil {
		response := tree.Of("description", description)
		if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
			response.Child("headers").Set(retryAfter, responseHeader("The seconds to wait."))
		}
		types := w.failureTypes(invalid)
		if w.objects {
			types.Set(objectsType, tree.Of("schema", w.objectErrors()))
		}
		w.failures[name] = response.Set("content", types)
	}
	return tree.Of("$ref", "#/components/responses/"+name)
}

func (w *writer) failureTypes(invalid bool) *tree.Object {
	if w.config.WriteError != nil {
		return content(anyType, w.schemas.Shared("Error", func() schema.Schema { return tree.Of("description", "The app's own shape of errors.") }))
	}
	text := func(description string) schema.Schema { return schema.Described(schema.Typed("string"), description) }
	general := w.schemas.Shared("Error", func() schema.Schema {
		properties := tree.Of("error", text("In the request's locale."), "errorCode", text("For programs, where there is one."))
		return schema.Object(properties, "error").Set("additionalProperties", true)
	})
	if !invalid {
		return content(jsonType, general)
	}
	shape := w.config.Validation
	fields := w.schemas.Shared("InvalidInput", func() schema.Schema {
		field := tree.Of(shape.InputKey, text("The path of the input, such as `lines.0.quantity`."), shape.DetailKey, text("In the request's locale."))
		return schema.Object(tree.Of(shape.ListKey, schema.ListOf(schema.Object(field, shape.InputKey, shape.DetailKey))), shape.ListKey)
	})
	return content(jsonType, tree.Of("anyOf", []schema.Schema{fields, general}))
}

func responseHeader(description string) *tree.Object {
	return schema.Described(tree.Of(), description).Set("schema", schema.Typed("string"))
}

func statusText(status int) string {
	return cmp.Or(http.StatusText(status), "Status "+strconv.Itoa(status))
}

func isNone(t reflect.Type) bool {
	return t == reflect.TypeFor[whttp.None]() || t == reflect.TypeFor[struct{}]()
}

func hasBody(status int) bool {
	return status != http.StatusNoContent && status != http.StatusResetContent && status != http.StatusNotModified
}
