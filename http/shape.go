package whttp

import (
	"maps"
	"net/http"
	"slices"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

// successHeaders describe an answer that a handler began to prepare and then did not give.
var successHeaders = []string{"Cache-Control", "Content-Disposition", "Content-Length", "Etag", "Last-Modified", "Location"}

func (c *Context) answerFailure(failure Failure) {
	header := c.Header()
	for _, name := range successHeaders {
		if name != "Cache-Control" || header.Get(name) != "no-store" {
			delete(header, name)
		}
	}
	if failure.Status == http.StatusUnauthorized && c.route.Scheme == "bearer" && header.Get("WWW-Authenticate") == "" {
		header.Set("WWW-Authenticate", "Bearer")
	}
	if write := c.errorWriter(); write != nil {
		c.tryWriter(write, failure)
	}
	c.tryWriter(writeUsualShape, failure)
	c.tryWriter(writeUsualShape, Failure{Status: http.StatusInternalServerError, Message: i18n.T(c.ctx, "http.internal", nil)})
}

func (c *Context) errorWriter() ErrorWriter {
	if c.writeError != nil {
		return c.writeError
	}
	for _, format := range c.core.formats {
		if c.Prefers(format.mediaType) {
			return format.write
		}
	}
	return c.core.config.WriteError
}

// tryWriter does nothing when an earlier writer has answered.
func (c *Context) tryWriter(write ErrorWriter, failure Failure) {
	if c.w.status != 0 {
		return
	}
	defer func() {
		if value := recover(); value != nil {
			c.logError("an error could not be written", newPanicError(value))
		}
	}()
	if err := write(c, failure); err != nil {
		c.logError("an error could not be written", err)
	}
}

func writeUsualShape(c *Context, failure Failure) error {
	return c.JSON(failure.Status, usualShape(failure, c.core.config.Validation))
}

func usualShape(failure Failure, shape ValidationShape) resource.Object {
	if len(failure.Fields) > 0 {
		list := make([]resource.Object, len(failure.Fields))
		for i, field := range failure.Fields {
			list[i] = resource.Object{{Name: shape.InputKey, Value: field.Path}, {Name: shape.DetailKey, Value: field.Message}}
		}
		return resource.Object{{Name: shape.ListKey, Value: list}}
	}
	body := resource.Object{{Name: "error", Value: failure.Message}}
	if failure.Code != "" {
		body = append(body, resource.Member{Name: "errorCode", Value: failure.Code})
	}
	for _, name := range slices.Sorted(maps.Keys(failure.Payload)) {
		if name != "error" && (name != "errorCode" || failure.Code == "") {
			body = append(body, resource.Member{Name: name, Value: failure.Payload[name]})
		}
	}
	return body
}
