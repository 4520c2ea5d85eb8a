package whttp

import (
	"bytes"
	"io"
	"net/http"
	"strings"

	"github.com/warlock/warlock/reflectx/bind"
)

// Request is the request, with the current context. Its body fails with
// [http.MaxBytesError] past the route's limit; returned, that error is the 413.
// Middleware may replace the body.
func (c *Context) Request() *http.Request {
	if c.copied && !c.stale {
		return c.req
	}
	c.req = c.req.WithContext(c.ctx)
	if !c.copied && c.req.Body != nil && c.req.Body != http.NoBody {
		if c.bodyIsLong() {
			c.req.Body = &pacedBody{ReadCloser: c.req.Body, pace: newPace(c)}
		}
		c.req.Body = http.MaxBytesReader(nil, c.req.Body, c.bodyLimit())
	}
	c.copied, c.stale = true, false
	return c.req
}

func (c *Context) bodyIsLong() bool {
	return c.req.ContentLength < 0 || c.req.ContentLength > bodyStride
}

func (c *Context) bodyLimit() int64 {
	const multipart = "multipart/"
	limits, kind := c.route.Limits, c.req.Header.Get("Content-Type")
	if len(kind) > len(multipart) && strings.EqualFold(kind[:len(multipart)], multipart) {
		// The first two bound the sum should it overflow.
		return max(limits.Body, limits.Upload, limits.Body+limits.Upload)
	}
	return limits.Body
}

// Body reads the whole body within the route's limit, and leaves it to be read
// again. It serves middleware that checks a signature.
func (c *Context) Body() ([]byte, error) {
	req := c.Request()
	if req.Body == nil {
		return nil, nil
	}
	body, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, unreadable(err)
	}
	req.Body = io.NopCloser(bytes.NewReader(body))
	return body, nil
}

// Read reads the body under the route's limits, for a handler that binds later,
// as inside a transaction. The caller releases the input. The options cannot
// raise a limit; [Limit] does.
func (c *Context) Read(options ...bind.Option) (*bind.Input, error) {
	// bind keeps to the limits itself, so a short body needs no copy of the request.
	req := c.req
	if c.bodyIsLong() {
		req = c.Request()
	}
	return bind.Read(req, append(c.route.bindOptions, options...)...)
}

// Bind reads and validates input into what dst points to, as [Handle] does.
// Uploaded files last until the request ends.
func (c *Context) Bind(dst any) error {
	input, err := c.Read()
	if err != nil {
		return err
	}
	c.inputs = append(c.inputs, input)
	return input.Bind(c.ctx, dst, bind.Create)
}

// releaseInputs removes the temporary files of [Context.Bind].
func (c *Context) releaseInputs() {
	for _, input := range c.inputs {
		input.Release()
	}
	clear(c.inputs)
	c.inputs = c.inputs[:0]
}
