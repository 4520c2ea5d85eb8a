package engine

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/gosimple/slug"
	"github.com/oklog/ulid/v2"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
)

// ids makes ULIDs that sort in the order of their making, within one millisecond too.
type ids struct {
	mu      sync.Mutex
	entropy *ulid.MonotonicEntropy
}

func (g *ids) ulid(now time.Time) (ulid.ULID, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.entropy == nil {
		g.entropy = ulid.Monotonic(rand.Reader, 0)
	}
	return ulid.New(ulid.Timestamp(now), g.entropy)
}

func (c *call) now() time.Time { return ambient.From(c.Ctx).App.Now().UTC().Truncate(time.Microsecond) }

// generate gives a new record the ids and times that it lacks.
func (c *call) generate(record reflect.Value, now time.Time) error {
	for _, col := range c.model.Columns {
		var value any
		var err error
		switch {
		case !col.IsZero(record):
		case col.Save.Created || col.Save.Updated:
			value = now
		case col.Save.UUID:
			value, err = uuid.NewV7()
		case col.Save.ULID:
			var id ulid.ULID
			id, err = c.DB.ids.ulid(now)
			value = strings.TrimPrefix(col.Save.Prefix+"_"+id.String(), "_")
		}
		if err == nil && value != nil {
			err = col.Assign(col.Settable(record), value, nil)
		}
		if err != nil {
			return fmt.Errorf("orm: make %s.%s: %w", c.model.Table, col.Name, err)
		}
	}
	return nil
}

// fillScopes overwrites the scope columns from the context. Unscoped, a record keeps the owner that it names.
func (c *call) fillScopes(record reflect.Value) error {
	values := ambient.From(c.Ctx)
	for _, col := range c.model.Scopes {
		value, given := values.Scope(col.Scope)
		if values.Unscoped && (!col.IsZero(record) || (!given && (col.Nullable || col.Key))) {
			continue
		}
		if _, err := c.Scope(c.model, col); err != nil {
			return err
		}
		if err := col.Assign(col.Settable(record), value, c.Zone()); err != nil {
			return err
		}
	}
	return nil
}

// derive computes the fields that are made from others. before holds the stored
// values that an update started from, and is nil in a create.
func (c *call) derive(record reflect.Value, before []any) error {
	for _, col := range c.model.Columns {
		if col.Save.From != "" {
			value, err := col.Field.SaveFrom.Call(c.Ctx, record)
			if err != nil {
				return err
			}
			col.Settable(record).Set(value)
		}
	}
	// Slugs come first, since a digest may be made from one.
	for _, slugs := range []bool{true, false} {
		for _, col := range c.model.Columns {
			if col.Source == nil || (col.Save.Slug != "") != slugs {
				continue
			}
			if err := c.deriveFromSource(col, record, before); err != nil {
				return fault.Value(cmp.Or(col.Source.Input, col.Source.Tags.Name), err)
			}
		}
	}
	return nil
}

func changed(col *model.Column, record reflect.Value, before []any) bool {
	if before == nil {
		return !col.IsZero(record)
	}
	stored, _ := col.Get(record)
	return !column.Same(stored, before[col.At])
}

func (c *call) deriveFromSource(col *model.Column, record reflect.Value, before []any) error {
	target, field, source := col.Settable(record), col.Source.Settable(record), c.model.ColumnOf(col.Source)
	if col.Save.Slug != "" && col.Field.Input != "" && changed(col, record, before) {
		// A slug that takes input is the writer's to choose.
		if chosen := c.slugText(target); chosen != "" {
			return col.Assign(target, makeSlug(chosen, col.Length), nil)
		}
	}
	if before != nil {
		// A hash, or a field that is not stored, holds the plain value only in the write that sets it.
		lost := source == nil || source.Save.Hash
		sourceChanged := (source == nil && !field.IsZero()) || (source != nil && changed(source, record, before))
		if !sourceChanged && (lost || column.AsText(before[col.At]) != "") {
			return col.Decode(target, before[col.At])
		}
	}
	if col.Save.Slug != "" {
		return col.Assign(target, makeSlug(c.slugText(field), col.Length), nil)
	}
	digest, err := c.Stored(col, field.Interface())
	if err != nil {
		return err
	}
	return col.Decode(target, digest)
}

func (c *call) slugText(field reflect.Value) string {
	value := column.Unwrap(field.Interface())
	if !value.IsValid() {
		return ""
	}
	text, _ := column.TextOf(value)
	if localized, ok := reflect.TypeAssert[i18n.Text](value); ok {
		text, _ = localized.Pick("", ambient.From(c.Ctx).App.Locale)
	}
	return strings.TrimSpace(text)
}

// makeSlug falls back to a digest of text that has no letters, and to chance for no text.
func makeSlug(text string, length int) string {
	made := slug.Make(text)
	if made == "" {
		digest := sha256.Sum256([]byte(cmp.Or(text, rand.Text())))
		made = hex.EncodeToString(digest[:5])
	}
	if length > 0 && len(made) > length {
		made = strings.TrimRight(made[:length], "-_")
	}
	return made
}

// seal turns a field's stored value into what is written.
func (c *call) seal(col *model.Column, stored any) (any, error) {
	text, isText := stored.(string)
	switch {
	case stored == nil, text == "" && isText:
		return stored, nil
	case col.Save.Encrypt:
		return c.Keys.Encrypt(column.AsText(stored))
	case col.Save.Hash:
		hash, err := c.Keys.HashPassword(text)
		if errors.Is(err, crypt.ErrPasswordTooLong) {
			err = fault.TooManyBytes(crypt.MaxPasswordBytes)
		}
		return hash, err
	case col.Length > 0 && len(text) > col.Length && utf8.RuneCountInString(text) > col.Length:
		// SQLite would store it, and the others drop spaces from its end to make it fit.
		return nil, fault.TooLong(col.Length)
	}
	return stored, nil
}

// settle makes a field what a read will give: a time in UTC and whole microseconds, a UUID in lower case.
func settle(col *model.Column, record reflect.Value, stored any) error {
	if stored == nil || (col.Kind != column.Time && col.Kind != column.UUID) {
		return nil
	}
	return col.Decode(col.Settable(record), stored)
}
