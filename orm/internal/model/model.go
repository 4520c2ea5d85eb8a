// Package model compiles what the tags and bun say about a set of struct types
// into tables, columns, relations, filters and indexes. It needs no connection,
// and nothing in a compiled catalog ever changes.
package model

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Model is one struct type and its table.
type Model struct {
	Type  reflect.Type
	Plan  *reflectx.Plan
	Table string
	// Quoted is the table's name, Alias its alias, and From both as a query names them.
	Quoted, Alias, From stmt.SQL
	// Select lists every column for a query.
	Select stmt.SQL

	Columns, Keys, Scopes []*Column
	// Deleted is the soft_delete column, or nil.
	Deleted   *Column
	Relations []*Relation
	Links     []Link
	Filters   []*Filter
	Sorts     []*Column
	Indexes   []Index
	// Junction marks the table of a many-to-many relation.
	Junction bool
	// Cascades lists the tables whose rows may change when a row of this one is deleted, itself included.
	Cascades []string

	Order           []Sort
	Limit, MaxLimit int
	// Active is nil for a model that has no such condition.
	Active map[string]any
	Simple []*Column

	mistakes []error
	broken   bool
}

// Column is one stored field.
type Column struct {
	*column.Codec
	Name string
	// At is its place in Model.Columns.
	At int
	// Field is nil for a column of a struct under bun's embed option.
	Field *reflectx.Field
	// Label is the field's name for clients.
	Label string
	// Quoted is the bare name, and Ref the name behind the table's alias.
	Quoted, Ref stmt.SQL

	Key, Auto, SkipUpdate bool
	// Length is the most characters that text may have, or 0.
	Length int
	// Declared and Default are the bun tag's type and default, as SQL.
	Declared, Default string
	// OmitZero leaves a zero value to the column's default.
	OmitZero bool
	Scope    string
	Save     tags.Save
	// Source is the field that a slug or an HMAC is made from.
	Source *reflectx.Field
	// Digest is the HMAC column made from this one, or nil.
	Digest *Column
	// References is the foreign key that starts here, or nil.
	References *ForeignKey

	index []int
}

// Sort is one column of an order.
type Sort struct {
	Column *Column
	Desc   bool
}

// Value returns the column's field in record, or false behind a nil embedded pointer.
func (c *Column) Value(record reflect.Value) (reflect.Value, bool) {
	field, err := record.FieldByIndexErr(c.index)
	return field, err == nil
}

// Settable returns the column's field in record, allocating embedded pointers on the way.
func (c *Column) Settable(record reflect.Value) reflect.Value { return settable(record, c.index) }

func settable(record reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if record.Kind() == reflect.Pointer {
			if record.IsNil() {
				record.Set(reflect.New(record.Type().Elem()))
			}
			record = record.Elem()
		}
		record = record.Field(i)
	}
	return record
}

// Get returns the stored value of the column's field, before any hashing or encryption.
func (c *Column) Get(record reflect.Value) (any, error) {
	if field, ok := c.Value(record); ok {
		return c.Encode(field)
	}
	if c.Nullable {
		return nil, nil
	}
	return c.Zero(), nil
}

// IsZero reports whether the column's field was never set.
func (c *Column) IsZero(record reflect.Value) bool {
	field, ok := c.Value(record)
	return !ok || field.IsZero()
}

// Secret reports whether the column holds a hash or a ciphertext.
func (c *Column) Secret() bool { return c.Save.Hash || c.Save.Encrypt }

// StoredKind is the kind of what the database holds.
func (c *Column) StoredKind() column.Kind {
	if c.Secret() {
		return column.Text
	}
	return c.Kind
}

// Column returns the column with a name, or an error that suggests one.
func (m *Model) Column(name string) (*Column, error) {
	for _, c := range m.Columns {
		if c.Name == name {
			return c, nil
		}
	}
	return nil, fmt.Errorf("%s has no column %s%s", m.Type, name, suggest.Hint(name, Names(m.Columns)))
}

// ColumnOf returns the column of a field of the model's plan, or nil.
func (m *Model) ColumnOf(f *reflectx.Field) *Column {
	for _, c := range m.Columns {
		if c.Field == f && f != nil {
			return c
		}
	}
	return nil
}

// Names lists the names of columns.
func Names(columns []*Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// Refs lists columns for a query.
func Refs(columns []*Column) stmt.SQL {
	refs := make([]stmt.SQL, len(columns))
	for i, c := range columns {
		refs[i] = c.Ref
	}
	return stmt.Join(", ", refs)
}

// Bare lists columns without their table's alias.
func Bare(columns []*Column) stmt.SQL {
	names := make([]stmt.SQL, len(columns))
	for i, c := range columns {
		names[i] = c.Quoted
	}
	return stmt.Join(", ", names)
}

func (m *Model) fail(field, format string, args ...any) {
	m.mistakes = append(m.mistakes, fmt.Errorf("%s: %s", strings.TrimSuffix(m.Type.String()+"."+field, "."), fmt.Sprintf(format, args...)))
}
