package model

import (
	"reflect"
	"slices"
	"strings"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/reflectx"
)

// Relation leads from the rows of one model to those of another.
type Relation struct {
	Field *reflectx.Field
	// Name is what clients call it, and Includable whether they may ask for it.
	Name       string
	Includable bool
	Many       bool
	// BelongsTo says that Base is a foreign key.
	BelongsTo bool
	Target    *Model
	// Rows belong together when Base, on this side, equals Join, on the target.
	Base, Join []*Column
	// Through is the junction, whose ThroughBase equals Base and ThroughJoin equals Join.
	Through                  *Model
	ThroughBase, ThroughJoin []*Column
	// Owner is a polymorphic relation's type column, which must hold OwnerName.
	Owner     *Column
	OwnerName string
	// On holds the SQL of the tag's join_on options.
	On []string
}

// ForeignKey says that Columns hold the values of To in a row of Target.
type ForeignKey struct {
	Columns, To []*Column
	Target      *Model
	// OnDelete and OnUpdate are CASCADE, SET NULL, RESTRICT or "".
	OnDelete, OnUpdate string
}

// Relation returns the relation in a Go field, or nil.
func (m *Model) Relation(goName string) *Relation {
	for _, r := range m.Relations {
		if r.Field.Name == goName {
			return r
		}
	}
	return nil
}

// Parents lists the columns that refer to another row of the same table, by its one key.
func (m *Model) Parents() (columns []*Column) {
	for _, c := range m.Columns {
		if key := c.References; key != nil && key.Target == m && len(key.Columns) == 1 {
			columns = append(columns, c)
		}
	}
	return columns
}

func (c *compiler) relations(m *Model, table *schema.Table) {
	for _, f := range m.relationFields() {
		declared := table.Relations[f.Name]
		if declared == nil {
			m.fail(f.Name, "bun: the relation is hidden by another field of its name, or lies in a struct that bun leaves out")
			continue
		}
		m.checkOptions(declared.Field)
		r := &Relation{
			Field: f, Name: f.Tags.Name, Includable: f.Tags.Filter != nil && f.Tags.Filter.With, Target: c.byType[declared.JoinTable.Type],
			Many: f.Type.Kind() == reflect.Slice, BelongsTo: declared.Type == schema.BelongsToRelation,
			OwnerName: declared.PolymorphicValue, On: declared.Condition,
		}
		if !c.join(m, r, declared) {
			continue
		}
		m.Relations = append(m.Relations, r)
		if r.Through == nil && r.Owner == nil {
			m.constrain(r, declared.Field)
		}
	}
}

// join finds the relation's columns. They are missing only when their own model has a mistake.
func (c *compiler) join(m *Model, r *Relation, declared *schema.Relation) bool {
	found := true
	columns := func(of *Model, fields ...*schema.Field) (all []*Column) {
		for _, f := range fields {
			col, err := of.Column(f.Name)
			if err != nil && len(of.mistakes) == 0 {
				m.fail(r.Field.Name, "bun: %v", err)
			}
			found, all = found && err == nil, append(all, col)
		}
		return all
	}
	r.Base, r.Join = columns(m, declared.BasePKs...), columns(r.Target, declared.JoinPKs...)
	if declared.PolymorphicField != nil {
		r.Owner = columns(r.Target, declared.PolymorphicField)[0]
	} else if declared.Field.Tag.HasOption("polymorphic") {
		// bun ignores the option, and would find the rows of other owners with the same id.
		m.fail(r.Field.Name, "bun: polymorphic needs rel:has-many")
	}
	if declared.M2MTable != nil {
		r.Through = c.byType[declared.M2MTable.Type]
		r.ThroughBase, r.ThroughJoin = columns(r.Through, declared.M2MBasePKs...), columns(r.Through, declared.M2MJoinPKs...)
		return found && m.alike(r, r.Base, r.ThroughBase) && m.alike(r, r.Join, r.ThroughJoin)
	}
	if found && !declared.Field.Tag.HasOption("join") && r.joinsNamesakes(m) {
		m.fail(r.Field.Name, "bun: no foreign key was found: add the field, or name it with join:column=column")
		return false
	}
	return found && m.alike(r, r.Base, r.Join)
}

// joinsNamesakes reports whether bun, finding no foreign key, fell back to a column
// with the key's own name, where that cannot be meant.
func (r *Relation) joinsNamesakes(m *Model) bool {
	for i, base := range r.Base {
		if base.Name == "id" && r.Join[i].Name == "id" {
			return true
		}
	}
	return r.Many && slices.Equal(r.Base, m.Keys) && slices.Equal(r.Join, r.Target.Keys)
}

func (m *Model) alike(r *Relation, left, right []*Column) bool {
	for i, a := range left {
		if b := right[i]; a.Kind != b.Kind || !a.Kind.Ordered() || a.Secret() || b.Secret() {
			m.fail(r.Field.Name, "bun: %s (%s) cannot be joined to %s (%s): give them one type, and no secret", a.Name, a.Type, b.Name, b.Type)
			return false
		}
	}
	return true
}

// constrain notes the foreign key that a relation implies, from whichever side it was declared.
func (m *Model) constrain(r *Relation, declared *schema.Field) {
	key := &ForeignKey{Columns: r.Base, Target: r.Target, To: r.Join}
	if !r.BelongsTo {
		key = &ForeignKey{Columns: r.Join, Target: m, To: r.Base}
	}
	key.OnDelete, key.OnUpdate = m.action(r, declared, "on_delete"), m.action(r, declared, "on_update")
	if key.OnDelete == "SET NULL" && !key.Columns[0].Nullable {
		m.fail(r.Field.Name, "bun: on_delete:set null needs %s to be a pointer", key.Columns[0].Name)
	}
	if m.Junction && r.BelongsTo && key.OnDelete == "" && key.Columns[0].Key {
		key.OnDelete = "CASCADE"
	}
	first := key.Columns[0]
	// A relation to anything but a primary key is only a way to join.
	if !slices.Equal(key.To, key.Target.Keys) || slices.Equal(key.To, key.Columns) {
		return
	}
	if other := first.References; other == nil || (other.OnDelete == "" && key.OnDelete != "") {
		first.References = key
	}
	for i, c := range key.Columns {
		if c.Kind == column.Text && c.Length == 0 && c.Declared == "" {
			c.Length = key.To[i].Length
		}
		// A key that is another row's key is never made up.
		c.Save.UUID = c.Save.UUID && c.Field != nil && c.Field.Tags.Save != nil
	}
}

func (m *Model) action(r *Relation, declared *schema.Field, option string) string {
	rule, _ := declared.Tag.Option(option)
	if rule = strings.ToUpper(rule); !slices.Contains([]string{"", "CASCADE", "SET NULL", "RESTRICT"}, rule) {
		m.fail(r.Field.Name, "bun: %s takes cascade, set null or restrict", option)
	}
	return rule
}

// cascades follows every foreign key, since a migration may cascade where the tag does not say so.
func (c *compiler) cascades(m *Model, _ *schema.Table) {
	m.Cascades = []string{m.Table}
	for i := 0; i < len(m.Cascades); i++ {
		for _, other := range c.Models {
			refers := slices.ContainsFunc(other.Columns, func(col *Column) bool {
				return (col.References != nil && col.References.Target.Table == m.Cascades[i]) || col.existsIn() == m.Cascades[i]
			})
			if refers && !slices.Contains(m.Cascades, other.Table) {
				m.Cascades = append(m.Cascades, other.Table)
			}
		}
	}
}

// existsIn is the table of the column's exists_in rule, or "".
func (c *Column) existsIn() string {
	for _, rule := range c.rules() {
		if rule.Name == "exists_in" && rule.Lookup != nil {
			return rule.Lookup.Table
		}
	}
	return ""
}
