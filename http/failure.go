package whttp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"slices"

	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

// Failure is an error as its client may see it, in the client's language.
type Failure struct {
	Status int
	// Code is the errorCode, or "".
	Code    string
	Message string
	// Fields are set for invalid input.
	Fields validate.Errors
	// Payload goes beside the message. Do not change it. It may hold models, so
	// encode it with [Context.JSON] or resource.Marshal, which heed res tags.
	Payload map[string]any
	// Err is what the handler returned. Its text is not for clients.
	Err error
}

// ErrorWriter answers a failure in a shape of its own. If it fails, the usual shape is sent.
type ErrorWriter func(c *Context, failure Failure) error

type errorFormat struct {
	mediaType string
	write     ErrorWriter
}

// statusClientGone is logged, as proxies do, when the client hung up before its answer.
const statusClientGone = 499

// MapErrors adds a mapper for every route of the whole router. Mappers see each
// error before it is answered, in the order in which they were added. The first
// that returns another error, usually one of package errs, replaces it.
func (r *Router) MapErrors(mapper func(err error) error) {
	if r.core.open("an error mapper") {
		r.core.config.mappers = append(slices.Clip(r.core.config.mappers), mapper)
	}
}

// WriteErrorsFor has write answer the errors of all clients that prefer
// mediaType, on every route of the whole router and where there is none.
func (r *Router) WriteErrorsFor(mediaType string, write ErrorWriter) {
	if r.core.open("an error writer") {
		r.core.formats = append(r.core.formats, errorFormat{mediaType, write})
	}
}

// SetErrorWriter has write answer this request's error, should there be one.
func (c *Context) SetErrorWriter(write ErrorWriter) { c.writeError = write }

// Fail answers err now, as returning it would later. With nil it does nothing.
// After another answer the error is only logged, and an answer that was
// being written piece by piece is cut off.
func (c *Context) Fail(err error) {
	if err == nil || c.failed && c.w.status != 0 {
		return
	}
	failure := c.explain(err)
	switch {
	case c.w.status == 0:
		c.answerFailure(failure)
	case !c.w.whole:
		c.broken = true
	}
}

// explain turns err into a Failure, and logs it if it is the server's fault.
func (c *Context) explain(err error) Failure {
	failure, expected := Failure{Err: err}, true
	mapped := c.mapError(err)
	if known := c.asServiceError(mapped); known != nil {
		failure.Status, failure.Code, failure.Payload = known.Status, known.Code, known.Payload
		failure.Message = i18n.T(c.ctx, known.Key, known.Args)
		if known.Key == "orm.invalidValue" {
			// Its cause says what is wrong with each value. Any other error's cause is private.
			failure.Fields, _ = validate.Explain(c.ctx, known.Unwrap())
		}
		if known.RetryAfter > 0 && c.w.status == 0 {
			c.Header().Set("Retry-After", fields.Seconds(known.RetryAfter))
		}
		// The client is told little, and the cause is often a scope that the program did not set.
		if known.Status == http.StatusForbidden && known.Unwrap() != nil && !c.failed {
			c.Log(slog.LevelWarn, "request forbidden", slog.String("error", textOf(known)))
		}
		// A 503 without a cause is a decision, such as maintenance, and no fault.
		expected = known.Status < 500 || known.Status == http.StatusServiceUnavailable && known.Unwrap() == nil
	} else if invalid, ok := validate.Explain(c.ctx, mapped); ok {
		failure.Status, failure.Fields = c.core.config.Validation.Status, invalid
		failure.Message = i18n.T(c.ctx, "http.invalidInput", nil)
	} else {
		failure.Status, failure.Message, expected = http.StatusInternalServerError, i18n.T(c.ctx, "http.internal", nil), false
	}
	if !expected {
		c.report(&failure)
	}
	c.failed = true
	return failure
}

func (c *Context) mapError(err error) (mapped error) {
	if _, panicked := err.(*panicError); panicked { //nolint:errorlint // it is never wrapped
		return err
	}
	defer func() {
		if value := recover(); value != nil {
			mapped = err
			c.logError("an error mapper failed", newPanicError(value))
		}
	}()
	for _, mapper := range c.core.config.mappers {
		if mapped = mapper(err); mapped != nil && !errors.Is(err, mapped) {
			return mapped
		}
	}
	return err
}

// asServiceError is nil for invalid input and for errors that nobody meant to show.
func (c *Context) asServiceError(err error) *errs.Error {
	if known, ok := errors.AsType[*errs.Error](err); ok {
		if known == nil || known.Status < 400 || known.Status > 599 {
			return nil
		}
		return known
	}
	if unread, ok := errors.AsType[*bind.Error](err); ok {
		known := &errs.Error{Status: unread.Status, Key: unread.Key, Args: unread.Args}
		if unread.Status == http.StatusRequestEntityTooLarge {
			return known.WithCode("EC104").WithPayload("limit", unread.Limit)
		}
		return known
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return errs.New(http.StatusRequestEntityTooLarge, "http.bodyTooLarge").
			WithCode("EC104").WithArg("limit", large.Limit).WithPayload("limit", large.Limit)
	}
	switch err = blameEnd(c.ctx, err); {
	case errors.Is(err, errStopping):
		return errs.Unavailable("http.unavailable")
	case errors.Is(err, errClientGone), errors.Is(err, context.Canceled) && c.exchange.Err() != nil:
		return errs.New(statusClientGone, "http.canceled")
	}
	return nil
}

// unreadable blames the client for a body that stopped arriving.
func unreadable(err error) error {
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return err
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return errs.New(http.StatusRequestTimeout, "http.bodyUnreadable").WithCause(err)
	}
	return errs.BadRequest("http.bodyUnreadable").WithCause(err)
}

// report logs a fault of the server, and reveals it when the router is set to.
func (c *Context) report(failure *Failure) {
	if !c.failed {
		c.logError("request failed", failure.Err)
	}
	if c.core.config.RevealErrors {
		payload := map[string]any{"detail": textOf(failure.Err)}
		if p, ok := errors.AsType[*panicError](failure.Err); ok {
			payload["stack"] = p.stack
		}
		maps.Copy(payload, failure.Payload)
		failure.Payload = payload
	}
}

func (c *Context) logError(message string, err error) {
	attrs := []slog.Attr{slog.String("error", textOf(err))}
	if p, ok := errors.AsType[*panicError](err); ok {
		attrs = append(attrs, slog.String("stack", p.stack))
	}
	c.Log(slog.LevelError, message, attrs...)
}

// textOf survives a nil pointer that was returned as an error.
func textOf(err error) string { return fmt.Sprint(err) }
