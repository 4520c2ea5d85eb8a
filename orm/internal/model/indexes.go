package model

import (
	"maps"
	"slices"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/tags"
)

// Index is an index that a model's table should have. A unique one holds over live rows only.
type Index struct {
	Columns []*Column
	Unique  bool
	// Optional is a column of a unique index whose empty text may repeat, or nil.
	Optional *Column
}

func (c *Column) indexable() bool { return c.Kind.Ordered() && !c.Secret() }

func (c *compiler) indexes(m *Model, table *schema.Table) {
	for _, name := range slices.Sorted(maps.Keys(table.Unique)) {
		var names []string
		for _, f := range table.Unique[name] {
			names = append(names, f.Name)
		}
		columns := m.named("", names)
		if slices.ContainsFunc(columns, func(col *Column) bool { return !col.indexable() }) {
			m.fail("", "bun: unique needs columns of numbers, text or times that are not secrets, but has %v", names)
		}
		if name != "" {
			m.addIndex(Index{Columns: columns, Unique: true})
			continue
		}
		for _, col := range columns {
			m.addIndex(Index{Columns: []*Column{col}, Unique: true})
		}
	}
	for _, col := range m.Columns {
		for _, rule := range col.rules() {
			if rule.Name == "unique_in" && rule.Lookup.Table == m.Table {
				m.addUnique(col, rule.Lookup)
			}
		}
		if col.Save.HMAC != "" || col.Save.Slug != "" {
			m.addIndex(Index{Columns: m.scoped(col)})
		}
		if col.existsIn() != "" {
			m.addIndex(Index{Columns: []*Column{col}})
		}
		if col.References != nil {
			m.addIndex(Index{Columns: col.References.Columns})
		}
		if col.Scope != "" {
			m.addIndex(Index{Columns: m.scoped(m.Keys...)})
		}
		if slices.Contains(m.Sorts, col) {
			m.addSortIndex(Sort{Column: col})
		}
	}
	m.addSortIndex(m.Order...)
	for _, r := range m.Relations {
		if r.Through == nil && !r.BelongsTo {
			r.Target.addIndex(Index{Columns: r.Join})
		}
	}
}

// addSortIndex ends the index as every order ends, so that a cursor can seek in it.
func (m *Model) addSortIndex(order ...Sort) {
	var columns []*Column
	for _, s := range order {
		columns = append(columns, s.Column)
	}
	m.addIndex(Index{Columns: m.scoped(append(columns, m.Keys...)...)})
}

func (m *Model) addUnique(c *Column, rule *tags.Lookup) {
	if rule.Column != "" && rule.Column != c.Name {
		return
	}
	var columns []*Column
	for _, match := range rule.Where {
		sibling := m.ColumnOf(m.Plan.Field(match.Field))
		if sibling == nil || (match.Column != "" && match.Column != sibling.Name) {
			// The rule compares something other than this row's own columns.
			return
		}
		columns = append(columns, sibling)
	}
	index := Index{Columns: m.scoped(append(columns, c)...), Unique: rule.Query == ""}
	// A field that was not sent skips its rules, and is stored as empty text.
	filled := c
	if source := m.ColumnOf(c.Source); source != nil {
		filled = source
	}
	required := slices.ContainsFunc(filled.rules(), func(r tags.Rule) bool { return r.Name == "required" })
	if index.Unique && c.Kind == column.Text && !c.Nullable && !required && c.Save.Slug == "" && !c.Key {
		index.Optional = c
	}
	m.addIndex(index)
}

// scoped puts the scope columns first, since every query compares them.
func (m *Model) scoped(columns ...*Column) (all []*Column) {
	for _, c := range slices.Concat(m.Scopes, columns) {
		if !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	return all
}

func (m *Model) addIndex(index Index) {
	if len(index.Columns) > 0 && !slices.ContainsFunc(index.Columns, func(c *Column) bool { return !c.indexable() }) {
		m.Indexes = append(m.Indexes, index)
	}
}
