package engine

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/tags"
)

// Ensure returns the first matching record, or creates one from where and fill.
// With update set, fill also edits the one that it finds.
func (v View) Ensure(ctx context.Context, where map[string]any, fill func(reflect.Value) error, update bool) (record reflect.Value, created bool, err error) {
	v.Cached = false
	c, conditions, err := v.beginMany(ctx, where)
	if err != nil {
		return record, false, err
	}
	fresh, err := c.example(where)
	if err != nil {
		return record, false, err
	}
	// fill may fail with a not-found error of its own.
	missing := true
	existing := func() (reflect.Value, error) {
		if !update {
			return v.End(ctx, Request{Where: where}, false)
		}
		return c.updateFirst(conditions, func(record reflect.Value) error { missing = false; return fill(record) })
	}
	if record, err = existing(); !missing || !errors.Is(err, fault.NotFound) {
		return record, false, err
	}
	if err := fill(fresh); err != nil {
		return record, false, err
	}
	conflict := v.Create(ctx, []reflect.Value{fresh})
	if !errors.Is(conflict, fault.Duplicate) {
		return fresh, conflict == nil, conflict
	}
	// Another writer was first, unless the conflict is with some other row.
	if record, err = existing(); missing && errors.Is(err, fault.NotFound) {
		err = conflict
	}
	return record, false, err
}

// example is a new record with the values that where asks for.
func (c *call) example(where map[string]any) (reflect.Value, error) {
	record := reflect.New(c.Type).Elem()
	for key, value := range where {
		if key == query.Everything {
			continue
		}
		col, operator, err := c.model.Condition(key)
		if _, isList := column.Items(value); err != nil || isList || operator != tags.Equal || !col.Kind.Ordered() {
			return record, fmt.Errorf("orm: to find or create, %q must be a column with one exact value", key)
		}
		field, codec := col.Settable(record), col.Codec
		if col.Save.HMAC != "" {
			if codec, err = column.Of(col.Source.Type); err != nil {
				return record, err
			}
			field = col.Source.Settable(record)
		}
		if err := codec.Assign(field, value, c.Zone()); err != nil {
			return record, fault.Value(col.Label, err)
		}
	}
	return record, nil
}
