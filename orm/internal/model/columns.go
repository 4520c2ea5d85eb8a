package model

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// The lengths of text that no max rule bounds, but that MySQL must index whole.
const (
	keyLength       = 255
	generatedLength = 64
)

// bun only warns about an option that is not one of these.
var bunOptions = strings.Fields(`column alt type array hstore composite multirange json_use_number msgpack notnull nullzero
	default unique soft_delete scanonly skipupdate pk autoincrement rel join join_on on_update on_delete m2m polymorphic identity`)

func (c *compiler) columns(m *Model, table *schema.Table) {
	m.Quoted, m.Alias = stmt.Raw(string(table.SQLName)), stmt.Raw(string(table.SQLAlias))
	m.From = stmt.F("? AS ?", m.Quoted, m.Alias)
	for _, f := range table.Fields {
		col := c.column(m, f)
		if col == nil {
			continue
		}
		col.At, m.Columns = len(m.Columns), append(m.Columns, col)
		if col.Key {
			m.Keys = append(m.Keys, col)
		}
		if col.Scope != "" {
			m.Scopes = append(m.Scopes, col)
		}
		if f == table.SoftDeleteField {
			m.Deleted = col
		}
	}
	m.Select = Refs(m.Columns)
	if len(table.PKs) == 0 {
		m.fail("", "a model needs a primary key: add a field such as ID int64 `bun:\",pk,autoincrement\"`")
	}
	for _, col := range m.Columns {
		m.checkColumn(col)
		m.linkSource(col)
	}
	for _, f := range m.Plan.Fields {
		if ((f.Tags.Save != nil && f.Tags.Save.Link == "") || f.Tags.Scope != "") && m.ColumnOf(f) == nil && len(m.Columns) == len(table.Fields) {
			m.fail(f.Name, "save and scope tags need a field that is stored in a column")
		}
	}
}

func (c *compiler) column(m *Model, f *schema.Field) *Column {
	m.checkOptions(f)
	codec, err := column.For(f, c.Dialect)
	if err != nil {
		m.fail(f.GoName, "%v", err)
		return nil
	}
	col := &Column{
		Codec: codec, Name: f.Name, Label: f.Name, index: f.Index, Quoted: stmt.Raw(string(f.SQLName)),
		Key: f.IsPK, Auto: f.AutoIncrement || f.Identity, SkipUpdate: f.SkipUpdate(), Default: f.SQLDefault,
	}
	col.Ref = stmt.F("?.?", m.Alias, col.Quoted)
	col.OmitZero = col.Auto || (col.Default != "" && (f.NullZero || f.IsPtr || f.IsPK))
	if col.Declared, _ = f.Tag.Option("type"); col.Kind == column.Native {
		col.Declared = f.CreateTableSQLType
	}
	if at := slices.IndexFunc(m.Plan.Fields, func(field *reflectx.Field) bool { return slices.Equal(field.Index, f.Index) }); at >= 0 {
		col.Field = m.Plan.Fields[at]
		col.Label, col.Scope = cmp.Or(col.Field.Input, col.Field.Tags.Name), col.Field.Tags.Scope
		if save := col.Field.Tags.Save; save != nil {
			col.Save = *save
		}
	}
	if len(f.Table.PKs) == 1 && col.Key && col.Kind == column.UUID && col.Default == "" && col.Scope == "" && col.Save == (tags.Save{}) {
		col.Save.UUID = true
	}
	if col.Kind == column.Text && !col.Save.Encrypt {
		col.Length = col.length()
	}
	return col
}

func (m *Model) checkOptions(f *schema.Field) {
	for _, option := range slices.Sorted(maps.Keys(f.Tag.Options)) {
		if !slices.Contains(bunOptions, option) {
			m.fail(f.GoName, "bun: unknown option %s%s", option, suggest.Hint(option, bunOptions))
		}
	}
	if slices.Contains([]string{"pk", "autoincrement", "notnull", "nullzero", "unique", "soft_delete", "scanonly"}, f.Tag.Name) {
		m.fail(f.GoName, `bun: %s is read as the column's name: write bun:",%[1]s"`, f.Tag.Name)
	}
}

func (c *Column) length() (length int) {
	if _, err := fmt.Sscanf(strings.ToLower(c.Declared), "varchar(%d)", &length); err == nil || c.Declared != "" {
		return length
	}
	switch {
	case c.Save.Hash:
		return keyLength
	case c.Save.HMAC != "", c.Save.UUID, c.Save.ULID:
		return generatedLength + len(c.Save.Prefix)
	}
	for _, rule := range c.rules() {
		if n, err := strconv.Atoi(rule.Param); err == nil && rule.Or == nil && slices.Contains([]string{"max", "len", "lte"}, rule.Name) && c.Type.Kind() == reflect.String {
			return n
		}
	}
	if c.Key || c.Scope != "" {
		return keyLength
	}
	return 0
}

// rules are those on the field itself, not on its elements.
func (c *Column) rules() []tags.Rule {
	if c.Field == nil {
		return nil
	}
	rules := c.Field.Tags.Rules
	if at := slices.IndexFunc(rules, func(r tags.Rule) bool { return r.Name == "dive" }); at >= 0 {
		return rules[:at]
	}
	return rules
}

func (m *Model) checkColumn(c *Column) {
	name, save := m.Type.FieldByIndex(c.index).Name, c.Save
	isString := c.Kind == column.Text && c.Type.Kind() == reflect.String
	switch {
	case c.Key && (!c.Kind.Ordered() || c.Secret()):
		m.fail(name, "a key must be a number, text, a UUID or a time, and not a secret")
	case c.Auto && (c.Kind != column.Int || !c.Key || len(m.Keys) != 1):
		m.fail(name, "bun: autoincrement needs an integer that is the only primary key")
	case c.Scope != "" && (!c.Kind.Ordered() || c.Secret()):
		m.fail(name, "scope: the field must be a number, text or a UUID, and not a secret")
	case c == m.Deleted && (c.Kind != column.Time || !c.Nullable):
		m.fail(name, "bun: soft_delete needs a time that can be NULL: use *time.Time, or add nullzero")
	case (save.Created || save.Updated) && c.Kind != column.Time:
		m.fail(name, "save: created and updated need a time.Time")
	case (save.Hash || save.HMAC != "" || save.Slug != "" || save.ULID) && !isString:
		m.fail(name, "save: hash, hmac, slug and ulid need a string")
	case save.UUID && !isString && c.Kind != column.UUID:
		m.fail(name, "save: uuid needs a string or a UUID")
	case save.Encrypt && c.Kind == column.Native:
		m.fail(name, "save: encrypt cannot take an array, hstore or msgpack column")
	case c.Kind == column.JSON && c.Declared == "" && hasKey(related(c.Type)):
		m.fail(name, `%s is a model: add bun:"rel:…" for a relation, bun:"-" to leave it out, or bun:",type:json" to store a copy`, related(c.Type))
	case c.Field == nil && guards(m.Type.FieldByIndex(c.index)), c.Kind == column.JSON && !save.Encrypt && holdsSecret(c.Type, map[reflect.Type]bool{}):
		m.fail(name, "save and scope tags do nothing inside a nested struct: move the field to the model, or encrypt the whole struct")
	}
}

func guards(f reflect.StructField) bool {
	parsed, _ := tags.Parse(f.Name, f.Tag)
	return parsed.Save != nil || parsed.Scope != ""
}

// holdsSecret finds a field that would be written into JSON in the clear.
func holdsSecret(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	switch seen[t] = true; t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return holdsSecret(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			parsed, _ := tags.Parse(f.Name, f.Tag)
			if !parsed.JSON.Skip && ((parsed.Save != nil && (parsed.Save.Hash || parsed.Save.Encrypt)) || holdsSecret(f.Type, seen)) {
				return true
			}
		}
	}
	return false
}

func hasKey(t reflect.Type) bool {
	plan, err := reflectx.Of(t)
	return err == nil && len(plan.Keys) > 0
}

func (m *Model) linkSource(c *Column) {
	name := cmp.Or(c.Save.HMAC, c.Save.Slug)
	if name == "" {
		return
	}
	c.Source = m.Plan.Field(name)
	codec, err := column.Of(c.Source.Type)
	if c.Source == c.Field || err != nil || (!codec.Kind.Ordered() && (codec.Kind != column.Localized || c.Save.Slug == "")) {
		m.fail(c.Field.Name, "save: %s must be another field that holds one value, such as text", name)
	}
	switch source := m.ColumnOf(c.Source); {
	case source == nil:
	case c.Save.HMAC != "":
		source.Digest = c
	case source.Secret():
		m.fail(c.Field.Name, "save: a slug would reveal the secret in %s", name)
	}
}
