package jsonapi

import (
	"context"
	"net/http"
	"reflect"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/bind"
)

// Input is a request that [Read] has read. Release it when it has been bound.
type Input struct {
	*bind.Input
	document bool
}

// Bind is [bind.Input.Bind]. In a document, a time that is sent back as documents show it is unchanged.
func (in Input) Bind(ctx context.Context, dst any, mode bind.Mode) error {
	if in.document {
		ctx = withISOTimes(ctx)
	}
	return in.Input.Bind(ctx, dst, mode)
}

// Read is [whttp.Context.Read] that also takes a resource object of T, when the
// content type is [MediaType]. Its attributes become the keys of the route's input
// type, which is T unless [whttp.Types] names another. A relationship fills its
// foreign key, or the key with its name and _id or _ids.
func Read[T any](c *whttp.Context) (Input, error) { return read(c, reflect.TypeFor[T]()) }

// read takes a nil model for a resource object of any type.
func read(c *whttp.Context, model reflect.Type) (Input, error) {
	ours, unsupported := readMedia(c.Request().Header.Get("Content-Type"))
	if !ours {
		in, err := c.Read()
		return Input{Input: in}, err
	}
	if unsupported != "" {
		return Input{}, unsupportedMedia(http.StatusUnsupportedMediaType, unsupported)
	}
	b := &body{ctx: c.Context(), input: c.Route().In, pathID: c.Param("id"), creates: c.Request().Method == http.MethodPost}
	if model != nil {
		// A model that cannot be shown as a resource object can still be written as one.
		var err error
		if b.shape, err = objects.Of(model); b.shape == nil {
			return Input{}, err
		}
		if b.input == nil {
			b.input = model
		}
	}
	exchangeOf(c).body = b
	in, err := c.Read(bind.Rewrite(b.flatten))
	return Input{in, true}, err
}

// inputField returns the field of an input type that reads a key, or nil.
func inputField(input reflect.Type, key string) *reflectx.Field {
	if input == nil || key == "" {
		return nil
	}
	plan, err := reflectx.Of(input)
	if err != nil {
		return nil // It is no struct, or binding will report it.
	}
	for _, f := range plan.Fields {
		if f.Input == key {
			return f
		}
	}
	return nil
}
