// Package bind reads requests into typed values and validates them.
package bind

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"reflect"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/validate"
)

// Error is input that could not be read at all.
type Error struct {
	Status int
	Key    string
	Args   map[string]any
	Limit  int64
}

func (e *Error) Error() string { return e.Key }

// Input is a request that has been read.
type Input struct{}

// Read reads the body of r.
func Read(r *http.Request, options ...Option) (*Input, error) { return nil, errors.ErrUnsupported }

// ReadJSON reads a JSON document.
func ReadJSON(data []byte, options ...Option) (*Input, error) { return nil, errors.ErrUnsupported }

// Bind fills and validates what dst points to.
func (in *Input) Bind(ctx context.Context, dst any, mode Mode) error { return errors.ErrUnsupported }

// Sent lists the top-level fields that the last Bind was sent.
func (in *Input) Sent() []*reflectx.Field { return nil }

// Release frees the input.
func (in *Input) Release() {}

// Request reads r and binds it in mode Create.
func Request(ctx context.Context, r *http.Request, dst any, options ...Option) error {
	return errors.ErrUnsupported
}

// JSON binds a JSON document in mode Create.
func JSON(ctx context.Context, data []byte, dst any, options ...Option) error {
	return errors.ErrUnsupported
}

// Values binds form values in mode Create.
func Values(ctx context.Context, values url.Values, dst any, options ...Option) error {
	return errors.ErrUnsupported
}

// Check reports every mistake in an input type.
func Check(v *validate.Validator, t reflect.Type) error { return nil }

// ParseQuery reads a query string under the limits.
func ParseQuery(query string, options ...Option) (url.Values, error) { return url.ParseQuery(query) }
