package migrate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/schema"
)

// Type is what a column holds. Each has the SQL type that a model's field of that kind gets.
type Type uint8

// The types. JSON also holds an i18n.Text, and RawJSON keeps its spelling.
const (
	Bool Type = iota + 1
	Int16
	Int32
	Int64
	Float
	Decimal
	Text
	UUID
	Time
	Bytes
	JSON
	RawJSON
)

var types = [...]struct {
	name string
	kind column.Kind
	size int
	zero any
}{
	0:       {kind: column.Native},
	Bool:    {"Bool", column.Bool, 0, false},
	Int16:   {"Int16", column.Int, 2, int64(0)},
	Int32:   {"Int32", column.Int, 4, int64(0)},
	Int64:   {"Int64", column.Int, 8, int64(0)},
	Float:   {"Float", column.Float, 0, 0.0},
	Decimal: {"Decimal", column.Decimal, 0, "0"},
	Text:    {"Text", column.Text, 0, ""},
	UUID:    {"UUID", column.UUID, 0, uuid.Nil.String()},
	Time:    {"Time", column.Time, 0, time.Time{}},
	Bytes:   {"Bytes", column.Bytes, 0, []byte{}},
	JSON:    {"JSON", column.JSON, 0, "null"},
	RawJSON: {"RawJSON", column.JSON, 0, "null"},
}

// Part is a [Column], an [Index] or a [ForeignKey].
type Part interface{ addTo(*schema.Table) error }

// Column is one column of a table.
type Column struct {
	Name string
	Type Type
	// Length is the most characters of Text, or bytes of Bytes. With 0 there is no limit, or in a key 255.
	Length int
	// Key puts the column in the primary key, and Auto numbers the rows by it.
	Key, Auto bool
	// Null allows NULL. A column that is neither Null nor Key defaults to its type's zero.
	Null bool
	// Default is a Go value, or text for a Decimal, UUID, Time or JSON.
	Default any
	// SQLType and DefaultSQL take the place of Type and Default, and are as portable as what they say.
	SQLType, DefaultSQL string
}

// keyLength is what MySQL can index whole, and what a model's key gets.
const keyLength = 255

func (c Column) portable() (made schema.Column, err error) {
	if int(c.Type) >= len(types) || (c.Type == 0 && c.SQLType == "") || c.Name == "" {
		return made, fmt.Errorf("the column %q needs a Name and a Type", c.Name)
	}
	t, sized := types[c.Type], c.Type == Text || c.Type == Bytes
	made = schema.Column{
		Name: c.Name, Kind: t.kind, Size: cmp.Or(t.size, c.Length), Verbatim: c.Type == RawJSON,
		Declared: c.SQLType, Nullable: c.Null, Auto: c.Auto, DefaultSQL: c.DefaultSQL,
	}
	switch {
	case c.Length < 0 || (c.Length > 0 && !sized):
		err = errors.New("only Text and Bytes take a Length, which is more than 0")
	case c.Auto && (!c.Key || t.kind != column.Int):
		err = errors.New("only an integer that is the Key can be Auto")
	case c.Key && c.Null:
		err = errors.New("a Key cannot be Null")
	case c.Default != nil:
		if made.Default, err = column.Parse(t.kind, column.AsText(c.Default)); err != nil {
			err = fmt.Errorf("the Default %v is no %s", c.Default, t.name)
		}
	case !c.Key && !c.Null:
		made.Default = t.zero
	}
	if c.Key && sized {
		made.Size = cmp.Or(c.Length, keyLength)
	}
	if err != nil {
		err = fmt.Errorf("the column %s: %w", c.Name, err)
	}
	return made, err
}

func (c Column) addTo(t *schema.Table) error {
	made, err := c.portable()
	if t.Column(c.Name) != nil {
		return fmt.Errorf("the column %s is there twice", c.Name)
	}
	if t.Columns = append(t.Columns, made); c.Key {
		t.Key = append(t.Key, c.Name)
	}
	return err
}

// Index is one index of a table.
type Index struct {
	// Name is table_columns_idx by default, or table_columns_key for a unique index.
	Name    string
	Columns []string
	Unique  bool
	// A unique index can leave rows out: those in which the column WhereNull is
	// not NULL, as after a soft delete, and those in which the column WhereFilled is "".
	WhereNull, WhereFilled string
}

func (i Index) addTo(t *schema.Table) error {
	i.Name = cmp.Or(i.Name, schema.IndexName(t.Name, i.Columns, i.Unique))
	t.Indexes = append(t.Indexes, schema.Index{Name: i.Name, Columns: i.Columns, Unique: i.Unique, WhereNull: i.WhereNull, WhereFilled: i.WhereFilled})
	switch {
	case len(i.Columns) == 0:
		return errors.New("an index needs Columns")
	case !i.Unique && i.WhereNull+i.WhereFilled != "":
		return fmt.Errorf("the index %s leaves rows out, which only a Unique one can", i.Name)
	}
	return nil
}

// Action is what happens to a row when the one that it refers to is deleted or gets another key.
// Without one, that is refused.
type Action string

// The actions.
const (
	Cascade  Action = "CASCADE"
	SetNull  Action = "SET NULL"
	Restrict Action = "RESTRICT"
)

// ForeignKey says that Columns hold the values of To, by default id, in a row of Table.
type ForeignKey struct {
	Columns            []string
	Table              string
	To                 []string
	OnDelete, OnUpdate Action
}

func (k ForeignKey) addTo(t *schema.Table) error {
	if k.To == nil {
		k.To = []string{"id"}
	}
	actions := []Action{"", Cascade, SetNull, Restrict}
	switch {
	case k.Table == "" || len(k.Columns) == 0 || len(k.Columns) != len(k.To):
		return fmt.Errorf("the foreign key on %v needs a Table, and as many Columns as To has", k.Columns)
	case !slices.Contains(actions, k.OnDelete) || !slices.Contains(actions, k.OnUpdate):
		return fmt.Errorf("the foreign key on %v has an action other than Cascade, SetNull and Restrict", k.Columns)
	}
	t.ForeignKeys = append(t.ForeignKeys, schema.ForeignKey{Columns: k.Columns, Table: k.Table, To: k.To, OnDelete: string(k.OnDelete), OnUpdate: string(k.OnUpdate)})
	return nil
}

func tableOf(name string, parts []Part) (t schema.Table, err error) {
	t.Name = name
	for _, part := range parts {
		if part == nil {
			return t, errors.New("a part is nil")
		}
		err = errors.Join(err, part.addTo(&t))
	}
	return t, err
}
