// Package column carries values between Go fields and columns, in forms that
// mean the same on every database.
//
// A stored value is nil, or by its kind a bool, an int64, a float64, a string,
// a []byte, or a time.Time in UTC and whole microseconds.
package column

import (
	"cmp"
	"database/sql"
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx"
)

// Kind is what a column holds.
type Kind uint8

// The kinds. Decimal, UUID, JSON and Localized values are strings. A Native
// value is a literal that bun wrote, for PostgreSQL's arrays and the like.
const (
	Bool Kind = iota + 1
	Int
	Float
	Decimal
	Text
	UUID
	Time
	Bytes
	JSON
	Localized
	Native
)

// Ordered reports whether values of the kind can be compared and sorted.
func (k Kind) Ordered() bool { return k >= Bool && k <= Bytes }

// Codec reads and writes the fields of one type.
type Codec struct {
	Kind Kind
	// Type is the field's type without its pointers and wrappers.
	Type reflect.Type
	// Elem is the kind of a JSON list's elements, when they are text or numbers.
	Elem Kind
	// Nullable says that the field can stand for NULL.
	Nullable bool

	layers   []layer
	nullZero bool
	nilable  bool
	// flat is set for a number, a boolean, a string or a time that is read here.
	flat  bool
	write func(reflect.Value) (any, error)
	read  func(dst reflect.Value, src any) error
}

// layer is one step from a field towards its value.
type layer uint8

const (
	pointer layer = iota
	wrapper
	embedded
)

var (
	timeType      = reflect.TypeFor[time.Time]()
	localizedType = reflect.TypeFor[i18n.Text]()
	rawJSONType   = reflect.TypeFor[json.RawMessage]()
)

// For returns the codec of a field of a table, as its bun tag shapes it.
func For(f *schema.Field, d stmt.Dialect) (*Codec, error) {
	declared := strings.ToLower(f.UserSQLType)
	if !f.Tag.HasOption("type") {
		declared = ""
	}
	arrayLike := f.Tag.HasOption("array") || f.Tag.HasOption("hstore") || f.Tag.HasOption("multirange") || strings.HasSuffix(declared, "[]")
	if f.Tag.HasOption("msgpack") || (arrayLike && d == stmt.Postgres) {
		return native(f), nil
	}
	c, err := Of(f.StructField.Type)
	if err != nil {
		return nil, err
	}
	switch {
	case declared == "uuid" && c.Kind == Text && c.Type.Kind() == reflect.String:
		c.Kind = UUID
	case strings.HasPrefix(declared, "json") && c.Kind == Bytes:
		c.Kind = JSON
	}
	c.nullZero = c.nullZero || f.NullZero
	if c.Nullable = (c.Nullable || c.nullZero) && !f.NotNull; !c.Nullable {
		c.nilable = false
	}
	return c, nil
}

// Of returns the codec of a Go type.
func Of(t reflect.Type) (*Codec, error) {
	c := &Codec{}
	c.Type = c.peel(t)
	kind := c.Type.Kind()
	c.nilable = kind == reflect.Slice || kind == reflect.Map || kind == reflect.Interface
	c.Nullable = c.Nullable || c.nilable
	c.write, c.read = writeKind, readKind

	switch {
	case c.Type == localizedType:
		c.Kind, c.write, c.read = Localized, writeValuer, c.readScanner
	case c.Type == rawJSONType:
		c.Kind, c.write, c.read = JSON, writeRawJSON, readKind
	case isUUID(c.Type):
		c.Kind, c.write, c.read = UUID, writeText, readText
	case is[driver.Valuer](c.Type) && is[sql.Scanner](c.Type):
		c.probe()
	case kind == reflect.Struct && c.Type.ConvertibleTo(timeType):
		c.Kind, c.write, c.read, c.flat = Time, writeTime, readTime, true
	case scalarKind(c.Type) != 0:
		c.Kind, c.flat = scalarKind(c.Type), true
	case is[encoding.TextMarshaler](c.Type) && is[encoding.TextUnmarshaler](c.Type):
		c.Kind, c.write, c.read = Text, writeText, readText
	case kind == reflect.Slice && c.Type.Elem().Kind() == reflect.Uint8:
		c.Kind = Bytes
	case kind == reflect.Interface && c.Type.NumMethod() > 0, !c.nilable && kind != reflect.Struct && kind != reflect.Array:
		return nil, fmt.Errorf(`%s cannot be stored: add bun:"-", or give it Value and Scan methods`, t)
	default:
		c.Kind, c.write, c.read = JSON, writeJSON, jsonReader(c.Type)
		if kind == reflect.Slice || kind == reflect.Array {
			c.Elem = scalarKind(c.Type.Elem())
		}
	}
	return c, nil
}

func (c *Codec) peel(t reflect.Type) reflect.Type {
	for {
		if inner, ok := reflectx.Nullable(t); ok {
			t, c.layers, c.Nullable = inner, append(c.layers, wrapper), true
		} else if t.Kind() == reflect.Pointer {
			t, c.layers, c.Nullable = t.Elem(), append(c.layers, pointer), true
		} else if onlyEmbeds(t) {
			c.nullZero = c.nullZero || t == reflect.TypeFor[schema.NullTime]()
			t, c.layers, c.Nullable = t.Field(0).Type, append(c.layers, embedded), c.Nullable || c.nullZero
		} else {
			return t
		}
	}
}

// onlyEmbeds matches a struct around a time or a sql.Null type, which is there to add methods.
func onlyEmbeds(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t.NumField() != 1 || !t.Field(0).Anonymous {
		return false
	}
	_, nullable := reflectx.Nullable(t.Field(0).Type)
	return nullable || (t.Field(0).Type == timeType && !is[driver.Valuer](t))
}

func is[I any](t reflect.Type) bool { return reflect.PointerTo(t).Implements(reflect.TypeFor[I]()) }

func scalarKind(t reflect.Type) Kind {
	switch k := t.Kind(); {
	case k == reflect.Bool:
		return Bool
	case k >= reflect.Int && k <= reflect.Uint64:
		return Int
	case k == reflect.Float32 || k == reflect.Float64:
		return Float
	case k == reflect.String:
		return Text
	}
	return 0
}

const zeroUUID = "00000000-0000-0000-0000-000000000000"

func isUUID(t reflect.Type) bool {
	if t.Kind() != reflect.Array || !is[encoding.TextMarshaler](t) || !is[encoding.TextUnmarshaler](t) {
		return false
	}
	text, _ := writeText(reflect.New(t).Elem())
	return text == zeroUUID
}

// probe learns the kind of a type with its own Value and Scan from what its zero value stores.
func (c *Codec) probe() {
	c.Kind, c.write, c.read = Text, writeValuer, c.readScanner
	if strings.Contains(c.Type.Name(), "Decimal") {
		c.Kind = Decimal
		return
	}
	switch zeroStored(c.Type).(type) {
	case bool:
		c.Kind = Bool
	case int64:
		c.Kind = Int
	case float64:
		c.Kind = Float
	case []byte:
		c.Kind = Bytes
	case time.Time:
		c.Kind = Time
	case nil:
		c.Nullable, c.Kind = true, cmp.Or(scalarKind(c.Type), Text)
	}
}

func zeroStored(t reflect.Type) (stored any) {
	// A zero value that Value cannot handle says no more than one that is NULL.
	defer func() { _ = recover() }()
	stored, _ = writeValuer(reflect.New(t).Elem())
	return stored
}

func native(f *schema.Field) *Codec {
	gen := schema.NewQueryGen(f.Table.Dialect())
	return &Codec{
		Kind: Native, Type: f.StructField.Type, Nullable: !f.NotNull, nullZero: f.NullZero, read: f.ScanWithCheck,
		write: func(v reflect.Value) (any, error) { return string(f.Append(gen, nil, v)), nil },
	}
}

// Raw reports whether the JSON must come back exactly as it was written.
func (c *Codec) Raw() bool { return c.Type == rawJSONType }
