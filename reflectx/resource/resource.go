// Package resource writes values as JSON by their res tags.
//
// A model shows only its res fields, wherever it sits: in a slice, a map, an
// interface or a plain struct. A plain struct is written as encoding/json would
// write it. Each type is compiled once, and records are then written straight
// into the buffer, with no allocation for any of them.
package resource

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

// Caster is a type with a cast of its own: it is shown as what Cast returns,
// to which the field's cast, if any, then applies. Models are never cast.
type Caster[T any] interface {
	Cast(ctx context.Context) (T, error)
}

// Marshal returns v as JSON for the caller and the locale of ctx.
func Marshal(ctx context.Context, v any) ([]byte, error) {
	e := newEncoder(ctx, 0)
	b, err := e.finish(e.value(e.scratch[:0], v))
	body := slices.Clone(b)
	e.scratch = b
	e.release()
	if err != nil {
		return nil, err
	}
	return body, nil
}

// Append is [Marshal] into dst, all of whose spare capacity it may use. After
// an error it returns dst at its old length.
func Append(ctx context.Context, dst []byte, v any) ([]byte, error) {
	e := newEncoder(ctx, len(dst))
	b, err := e.finish(e.value(dst, e.unwrapped(v)))
	e.release()
	return b, err
}

// AppendField appends the value of one field of an addressable record, as the
// caller of ctx would see it. It reports false when the key would be left out.
// The record's own Extend method and outgoing resolvers are not consulted.
func AppendField(ctx context.Context, dst []byte, record reflect.Value, f *reflectx.Field) (out []byte, shown bool, err error) {
	c := uncast.codec(record.Type())
	if err := c.check(); err != nil || c.record == nil {
		return dst, false, err
	}
	at := slices.IndexFunc(c.record.steps, func(s step) bool { return s.field == f })
	if at < 0 {
		return dst, false, nil
	}
	e, address := newEncoder(ctx, len(dst)), mem.Target(record.Addr())
	e.ancestors = append(e.ancestors, ancestor{record: c.record, at: address})
	out = e.fieldValue(dst, address, &c.record.steps[at])
	err = e.err
	e.release()
	if err != nil {
		return dst, false, err
	}
	return out, len(out) > len(dst), nil
}

// Check reports every mistake that would stop a value of type t from being
// written, in t and in the types that it holds. It cannot see into interfaces.
func Check(t reflect.Type) error {
	if t == nil {
		return errors.New("resource: no type to check")
	}
	return uncast.codec(t).check()
}

// Config is what casts read from an application. Zero fields keep the value
// that the context already has.
type Config struct {
	BaseURL, StorageURL string
	// Zone is that of a date's format, and Now the clock behind humanTime.
	Zone *time.Location
	Now  func() time.Time
}

// WithConfig gives casts their settings where there is no application.
func WithConfig(ctx context.Context, s Config) context.Context {
	app := ambient.From(ctx).App.Fork()
	if s.BaseURL != "" {
		app.BaseURL = trimSlashes(s.BaseURL)
	}
	if s.StorageURL != "" {
		app.StorageURL = trimSlashes(s.StorageURL)
	}
	if s.Zone != nil {
		app.Zone = s.Zone
	}
	if s.Now != nil {
		app.Clock = s.Now
	}
	return ambient.WithApp(ctx, app)
}
