// Package errs makes the errors that a service wants its caller to see. Each
// has a status and a message key, which is translated for whoever made the
// request; text that is no key is shown as it is. Any other error is a 500
// whose text stays in the log.
package errs

import (
	"errors"
	"maps"
	"net/http"
	"time"
)

// Error is a failure that is safe to show. The With methods return changed
// copies, so an Error can be kept in a variable and matched with [errors.Is].
type Error struct {
	Status int
	// Key is the message's translation key, and Args fill its placeholders.
	Key  string
	Args map[string]any
	// Code is sent as errorCode when it is set.
	Code string
	// Payload is sent beside the message.
	Payload map[string]any
	// RetryAfter tells the client when to try again, when it is set.
	RetryAfter time.Duration

	cause error
}

// New returns an error with any status.
func New(status int, key string) *Error { return &Error{Status: status, Key: key} }

// BadRequest returns a 400.
func BadRequest(key string) *Error { return New(http.StatusBadRequest, key) }

// Unauthorized returns a 401.
func Unauthorized(key string) *Error { return New(http.StatusUnauthorized, key) }

// Forbidden returns a 403.
func Forbidden(key string) *Error { return New(http.StatusForbidden, key) }

// NotFound returns a 404.
func NotFound(key string) *Error { return New(http.StatusNotFound, key) }

// NotAllowed returns a 405.
func NotAllowed(key string) *Error { return New(http.StatusMethodNotAllowed, key) }

// NotAcceptable returns a 406.
func NotAcceptable(key string) *Error { return New(http.StatusNotAcceptable, key) }

// Conflict returns a 409.
func Conflict(key string) *Error { return New(http.StatusConflict, key) }

// Unprocessable returns a 422.
func Unprocessable(key string) *Error { return New(http.StatusUnprocessableEntity, key) }

// TooManyRequests returns a 429.
func TooManyRequests(key string) *Error { return New(http.StatusTooManyRequests, key) }

// Internal returns a 500 whose message is meant to be shown.
func Internal(key string) *Error { return New(http.StatusInternalServerError, key) }

// Unavailable returns a 503.
func Unavailable(key string) *Error { return New(http.StatusServiceUnavailable, key) }

// WithArg fills the placeholder :name of the message.
func (e *Error) WithArg(name string, value any) *Error {
	changed := *e
	changed.Args = with(e.Args, name, value)
	return &changed
}

// WithPayload adds a key beside the message.
func (e *Error) WithPayload(name string, value any) *Error {
	changed := *e
	changed.Payload = with(e.Payload, name, value)
	return &changed
}

// WithCode sets the errorCode.
func (e *Error) WithCode(code string) *Error {
	changed := *e
	changed.Code = code
	return &changed
}

// WithRetryAfter tells the client when to try again.
func (e *Error) WithRetryAfter(wait time.Duration) *Error {
	changed := *e
	changed.RetryAfter = wait
	return &changed
}

// WithCause keeps the underlying error for logs and [errors.Is]. Clients never see it.
func (e *Error) WithCause(cause error) *Error {
	changed := *e
	changed.cause = cause
	return &changed
}

func (e *Error) Error() string {
	if e.cause != nil {
		return e.Key + ": " + e.cause.Error()
	}
	return e.Key
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.cause }

// Is matches an Error with the same status and key.
func (e *Error) Is(target error) bool {
	other, ok := target.(*Error)
	return ok && other.Status == e.Status && other.Key == e.Key
}

// Status is the status of the first [Error] in err's chain, or 0 without one.
func Status(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Status
	}
	return 0
}

func with(old map[string]any, name string, value any) map[string]any {
	grown := make(map[string]any, len(old)+1)
	maps.Copy(grown, old)
	grown[name] = value
	return grown
}
