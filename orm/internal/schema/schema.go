// Package schema works out the tables that models need, reads the tables that a
// database has, and writes the statements that add the difference. It never drops or retypes.
package schema

import (
	"crypto/sha256"
	"encoding/hex"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/model"
)

// Table is a table in terms that every database shares.
type Table struct {
	Name        string
	Columns     []Column
	Key         []string
	ForeignKeys []ForeignKey
	Indexes     []Index
}

// Column is one column of a [Table].
type Column struct {
	Name string
	Kind column.Kind
	// Size is the most characters of Text or bytes of Bytes (0 for any number), or the bytes of an Int.
	Size int
	// Verbatim marks JSON that must keep its spelling.
	Verbatim bool
	// Encrypted marks the column of a field with save:"encrypt".
	Encrypted bool
	// Declared is a type in SQL, which takes the place of the kind's.
	Declared       string
	Nullable, Auto bool
	// Default is a stored value of the kind, and DefaultSQL an expression that wins over it.
	Default    any
	DefaultSQL string
}

// ForeignKey says that Columns hold the values of To in a row of Table.
type ForeignKey struct {
	Columns            []string
	Table              string
	To                 []string
	OnDelete, OnUpdate string
}

// Index is one index of a [Table].
type Index struct {
	Name    string
	Columns []string
	Unique  bool
	// A unique index may hold only for rows in which WhereNull is NULL and WhereFilled is not "".
	WhereNull, WhereFilled string
}

func (i Index) partial() bool { return i.WhereNull != "" || i.WhereFilled != "" }

// Column returns the column with a name, or nil.
func (t *Table) Column(name string) *Column {
	if at := slices.IndexFunc(t.Columns, func(c Column) bool { return strings.EqualFold(c.Name, name) }); at >= 0 {
		return &t.Columns[at]
	}
	return nil
}

// FromModels returns the tables of models that have no mistakes. Models of one table add up.
func FromModels(models []*model.Model) (tables []*Table) {
	byName := map[string]*Table{}
	for _, m := range models {
		t := byName[m.Table]
		if t == nil {
			t = &Table{Name: m.Table, Key: model.Names(m.Keys)}
			byName[m.Table], tables = t, append(tables, t)
		}
		for _, c := range m.Columns {
			if t.Column(c.Name) != nil {
				continue
			}
			t.Columns = append(t.Columns, fromColumn(c))
			if key := c.References; key != nil {
				t.ForeignKeys = append(t.ForeignKeys, ForeignKey{model.Names(key.Columns), key.Target.Table, model.Names(key.To), key.OnDelete, key.OnUpdate})
			}
		}
		for _, index := range m.Indexes {
			t.addIndex(m, index)
		}
	}
	for _, t := range tables {
		t.dropRedundantIndexes()
	}
	return tables
}

// bytesKeySize bounds a key of bytes, which MySQL must index whole.
const bytesKeySize = 255

func fromColumn(c *model.Column) Column {
	made := Column{
		Name: c.Name, Kind: c.StoredKind(), Size: c.Length, Verbatim: c.Raw(), Declared: c.Declared,
		Nullable: c.Nullable && !c.Key, Auto: c.Auto, DefaultSQL: c.Default, Encrypted: c.Save.Encrypt,
	}
	// MySQL wants both ends of a foreign key to have one type.
	if key := c.References; key != nil && c.Declared == "" && c.Kind == column.Int {
		made.Size, made.Declared = intSize(key.To[0]), strings.ReplaceAll(strings.ToLower(key.To[0].Declared), "serial", "int")
	} else if made.Kind == column.Int {
		made.Size = intSize(c)
	}
	if made.Kind == column.Bytes && (c.Key || c.References != nil) {
		made.Size = bytesKeySize
	}
	if !made.Nullable && !c.Key {
		if made.Default = c.Zero(); c.Secret() {
			made.Default = ""
		}
	}
	return made
}

// intSize is the bytes of the smallest signed integer that holds the column's type.
func intSize(c *model.Column) int {
	switch c.Type.Kind() {
	case reflect.Int8, reflect.Uint8, reflect.Int16:
		return 2
	case reflect.Uint16, reflect.Int32:
		return 4
	}
	return 8
}

func (t *Table) addIndex(m *model.Model, from model.Index) {
	index := Index{Columns: model.Names(from.Columns), Unique: from.Unique}
	if index.Unique && m.Deleted != nil {
		index.WhereNull = m.Deleted.Name
	}
	if from.Optional != nil {
		index.WhereFilled = from.Optional.Name
	}
	// A query cannot use an index that leaves empty text out, or that MySQL keeps on a digest.
	if index.Unique && (from.Optional != nil || len(t.tooLong(index.Columns)) > 0) {
		t.addIndex(m, model.Index{Columns: from.Columns})
	}
	index.Name = IndexName(t.Name, index.Columns, index.Unique)
	if !slices.ContainsFunc(t.Indexes, func(other Index) bool { return other.Name == index.Name }) {
		t.Indexes = append(t.Indexes, index)
	}
}

// dropRedundantIndexes removes each index that the key, or another index, starts with.
func (t *Table) dropRedundantIndexes() {
	all := append(slices.Clone(t.Indexes), Index{Columns: t.Key, Unique: true})
	t.Indexes = slices.DeleteFunc(t.Indexes, func(index Index) bool {
		if index.Unique {
			return slices.Equal(index.Columns, t.Key)
		}
		return slices.ContainsFunc(all, func(other Index) bool {
			usable := !other.partial() && (!other.Unique || len(t.tooLong(other.Columns)) == 0)
			return other.Name != index.Name && usable && startsWith(other.Columns, index.Columns)
		})
	})
}

func startsWith(columns, prefix []string) bool {
	return len(columns) >= len(prefix) && slices.EqualFunc(columns[:len(prefix)], prefix, strings.EqualFold)
}

// IndexName is table_columns_idx, or _key for a unique index.
func IndexName(table string, columns []string, unique bool) string {
	if unique {
		return shortName(table, columns, "key")
	}
	return shortName(table, columns, "idx")
}

// maxName is PostgreSQL's limit, and one under MySQL's.
const maxName = 63

func shortName(table string, columns []string, suffix string) string {
	name := strings.ReplaceAll(table, ".", "_") + "_" + strings.Join(columns, "_")
	if room := maxName - len(suffix) - 1; len(name) > room {
		digest := sha256.Sum256([]byte(name))
		name = strings.ToValidUTF8(name[:room-9], "") + "_" + hex.EncodeToString(digest[:4])
	}
	return name + "_" + suffix
}
