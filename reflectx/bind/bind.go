// Package bind reads requests into typed values and validates them.
//
// JSON, forms and queries follow one set of rules. A value is read by the type
// of its field, never by its look, and nothing is rounded or cut to make it
// fit. Binding tells absent from null from zero, and so it runs the validate
// tags itself, with the validator of the context.
//
// [Request], [JSON] and [Values] do it all in one call. An update takes two
// steps, so that no transaction waits for a slow client: [Read] the request,
// then [Input.Bind] it onto the stored record.
//
// The errors are an [*Error] for input that cannot be read at all, and
// [validate.Errors] for fields. Any other error is not the client's doing.
package bind

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
)

// Request reads r and binds it into what dst points to, in mode [Create].
// Uploaded files last until the request's own context is done.
func Request(ctx context.Context, r *http.Request, dst any, options ...Option) error {
	in, err := Read(r, options...)
	if err != nil {
		return err
	}
	defer in.Release()
	if err = in.Bind(ctx, dst, Create); err == nil && len(in.uploads) > 0 {
		uploads := in.uploads
		context.AfterFunc(r.Context(), func() { remove(uploads) })
		in.uploads = nil
	}
	return err
}

// JSON binds a JSON document into what dst points to, in mode [Create].
func JSON(ctx context.Context, data []byte, dst any, options ...Option) error {
	in, err := ReadJSON(data, options...)
	if err != nil {
		return err
	}
	defer in.Release()
	return in.Bind(ctx, dst, Create)
}

// Values binds values into what dst points to, in mode [Create]. They stand for
// both a form and a query.
func Values(ctx context.Context, values url.Values, dst any, options ...Option) error {
	in := newInput(options, 0)
	defer in.Release()
	form := in.newForm()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		for _, value := range values[key] {
			if fault := form.AddText(key, value); fault != nil {
				return badRequest(fault)
			}
			in.size += len(value)
		}
	}
	in.body, in.query = form.Root, form.Root
	return in.Bind(ctx, dst, Create)
}
