package whttp

import (
	"cmp"
	"errors"
	"net/http"
	"reflect"
	"strconv"
	"sync"

	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

const (
	jsonType = "application/json; charset=utf-8"
	// net/http works out the length of a body up to this size, and chunks a longer one.
	autoLength = 2048
	// A buffer that grew past this is left to the collector.
	maxPooled = 1 << 20
)

// These header values are shared by all answers. Having no spare capacity, they are copied on append.
var (
	jsonTypeValue       = []string{jsonType}
	varyValue           = []string{i18n.Vary}
	varyAcceptValue     = []string{"Accept"}
	varyWithAcceptValue = []string{"Accept, " + i18n.Vary}
)

var buffers = sync.Pool{New: func() any { return new([]byte) }}

var errAnswered = errors.New("whttp: the request was already answered")

// answer is output that is more than a JSON body.
type answer interface {
	// send answers with status, unless the value has one of its own.
	send(c *Context, status int) error
	describe(route *Route)
}

// Send answers with anything that a typed handler can return, under the route's success status.
func (c *Context) Send(output any) error { return c.send(c.route.Status, output) }

func (c *Context) send(status int, output any) error {
	switch output := output.(type) {
	case None, *None, struct{}, *struct{}:
		return c.Bytes(status, jsonType, successBody)
	case answer:
		if value := reflect.ValueOf(output); value.Kind() == reflect.Pointer && value.IsNil() {
			return c.send(status, None{})
		}
		if c.w.status != 0 {
			return errAnswered
		}
		return output.send(c, status)
	}
	return c.JSON(status, output)
}

var successBody = []byte(`{"success":true}`)

// describeOutput says what a route answers when its handler returns a t.
func describeOutput(route *Route, t reflect.Type) {
	route.Out, route.ContentType = t, "application/json"
	if isNone(t) {
		route.Out = reflect.TypeFor[None]()
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if special, ok := reflect.New(t).Interface().(answer); ok {
		special.describe(route)
	}
}

// JSON answers with value, shown by its res tags. Nothing is sent unless all of
// it can be encoded. A pointer saves a copy.
func (c *Context) JSON(status int, value any) error {
	buffer := buffers.Get().(*[]byte)
	body, err := resource.Append(c.ctx, (*buffer)[:0], value)
	if err == nil {
		err = c.Bytes(status, jsonType, body)
	}
	if cap(body) <= maxPooled {
		*buffer = body
		buffers.Put(buffer)
	}
	return err
}

// Bytes answers with a body of any content type, in one write. It does not keep
// body. A client that has gone away is no error.
func (c *Context) Bytes(status int, contentType string, body []byte) error {
	w := c.w
	if w.status != 0 {
		return errAnswered
	}
	header := w.Header()
	c.setLanguage(header)
	w.whole = true
	if !hasBody(status) {
		w.WriteHeader(status)
		return nil
	}
	if contentType == jsonType {
		header["Content-Type"] = jsonTypeValue
	} else {
		header["Content-Type"] = []string{cmp.Or(contentType, binaryType)}
	}
	// Middleware that has put a layer over the writer may change the length.
	if len(body) > autoLength && w == &c.outer && header["Content-Encoding"] == nil {
		header["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	w.WriteHeader(status)
	_, _ = w.Write(body)
	return nil
}

const binaryType = "application/octet-stream"

func hasBody(status int) bool {
	return status != http.StatusNoContent && status != http.StatusResetContent && status != http.StatusNotModified
}

// setLanguage runs just before the answer, since a handler may change the locale.
func (c *Context) setLanguage(header http.Header) {
	if header["Content-Language"] == nil {
		if c.w == &c.outer {
			c.exchange.language[0] = i18n.Locale(c.ctx)
			header["Content-Language"] = c.exchange.language[:]
		} else {
			// A layer may be written from another goroutine, so it cannot share the array.
			header["Content-Language"] = []string{i18n.Locale(c.ctx)}
		}
	}
	switch vary := header["Vary"]; {
	case len(vary) == 0:
		header["Vary"] = varyValue
	case len(vary) == 1 && vary[0] == "Accept":
		header["Vary"] = varyWithAcceptValue
	default:
		fields.AddVary(header, i18n.Vary)
	}
}
