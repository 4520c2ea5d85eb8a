// Package jsonapi speaks resource objects: documents that are valid JSON:API 1.0,
// made from the same tags as plain JSON. A document is cut from the plain JSON
// that its caller would get, so it never shows more.
//
// CRUD routes speak it to clients that ask for [MediaType]. [Handle] gives a typed
// function both formats, and [ParseQuery], [Read], [Send] and [Types] serve any other handler.
package jsonapi

import (
	"context"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"sync"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
)

// MediaType is the type of documents. Ask [whttp.Context.Prefers] whether a client wants it.
const MediaType = "application/vnd.api+json"

// exchange is what has been read of one request, for its answer or its error.
type exchange struct {
	// values, query and view are set once the query string has been read.
	values url.Values
	query  orm.Query
	view   *view
	// body is set once a document has been read.
	body *body
}

func exchangeOf(c *whttp.Context) *exchange {
	x, ok := whttp.Value[*exchange](c.Context())
	if !ok {
		x = &exchange{}
		whttp.SetValue(c, x)
	}
	return x
}

// Send answers with a document, under the include and fields of the request's query.
//
// value is a model, a list of models, or an envelope: a plain struct such as
// [orm.Page], whose first field that holds models is the data. An [orm.Pagination]
// in it becomes meta.page and links, and its other fields go to meta.
func Send(c *whttp.Context, status int, value any) error {
	buffer := buffers.Get().(*[]byte)
	document, err := encodeFor(c, (*buffer)[:0], value)
	if err == nil {
		err = c.Bytes(status, MediaType, document)
	}
	release(buffer, document)
	return err
}

// Marshal returns the document that [Send] would, without a request: it has no
// links, and includes every relation that is loaded.
func Marshal(ctx context.Context, value any) ([]byte, error) {
	l, err := layoutOfValue(value)
	if err != nil {
		return nil, err
	}
	return encode(ctx, nil, value, l, &exchange{view: &view{}}, "")
}

func encodeFor(c *whttp.Context, b []byte, value any) ([]byte, error) {
	l, err := layoutOfValue(value)
	if err != nil {
		return b, err
	}
	x := exchangeOf(c)
	if x.view == nil {
		if err := x.parse(c, l.model); err != nil {
			return b, err
		}
	}
	address := ""
	// What a write answers cannot be had again from its address.
	if isRead(c) {
		address = origin(c) + c.Path()
	}
	return encode(c.Context(), b, value, l, x, address)
}

func isRead(c *whttp.Context) bool {
	method := c.Request().Method
	return method == http.MethodGet || method == http.MethodHead
}

// maxPooled keeps one large answer from pinning its buffer.
const maxPooled = 1 << 20

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func release(buffer *[]byte, grown []byte) {
	if cap(grown) <= maxPooled {
		*buffer = grown
		buffers.Put(buffer)
	}
}

// readMedia reports whether a header's item names the media type, and a parameter
// of it that cannot be honoured. A profile may be ignored, and real clients add a charset.
func readMedia(item string) (ours bool, unsupported string) {
	name, _, hasParams := strings.Cut(item, ";")
	if ours = strings.EqualFold(strings.TrimSpace(name), MediaType); !ours || !hasParams {
		return ours, ""
	}
	_, params, _ := mime.ParseMediaType(item)
	for param, value := range params {
		if value != "" && param != "q" && param != "charset" && param != "profile" {
			unsupported = max(unsupported, param)
		}
	}
	return true, unsupported
}

// checkAccept refuses a client that takes the media type only with an extension.
func checkAccept(header http.Header) (err error) {
	for item := range fields.Items(header["Accept"]) {
		if ours, unsupported := readMedia(item); unsupported != "" {
			err = unsupportedMedia(http.StatusNotAcceptable, unsupported)
		} else if ours {
			return nil
		}
	}
	return err
}

func unsupportedMedia(status int, param string) error {
	return errs.New(status, "jsonapi.mediaParameter").WithArg("name", echo(param))
}

// echo bounds a client's text in a message.
func echo(text string) string {
	const most = 64
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most]) + "…"
	}
	return text
}
