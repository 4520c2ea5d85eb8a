package model

import (
	"cmp"
	"slices"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/column"
)

// The size of a page, unless a model says otherwise.
const (
	defaultLimit    = 15
	defaultMaxLimit = 100
)

// Settings is what a model says through its optional methods.
type Settings struct {
	Order           string
	Limit, MaxLimit int
	Active          map[string]any
	Simple          []string
	Indexes         []IndexSetting
	// Err is a method with the wrong signature.
	Err error
}

// IndexSetting is an index that a model asks for.
type IndexSetting struct {
	Columns []string
	Unique  bool
}

func (c *compiler) settings(m *Model, _ *schema.Table) {
	s := c.Settings(m.Type)
	if s.Err != nil {
		m.fail("", "%v", s.Err)
	}
	var err error
	if m.Order, err = m.ParseOrder(s.Order); err != nil {
		m.fail("Defaults", "Order: %v", err)
	}
	m.MaxLimit = cmp.Or(s.MaxLimit, max(defaultMaxLimit, s.Limit))
	if m.Limit = cmp.Or(s.Limit, min(defaultLimit, m.MaxLimit)); m.Limit < 1 || m.Limit > m.MaxLimit {
		m.fail("Defaults", "Limit must be between 1 and MaxLimit")
	}

	m.Active = s.Active
	for _, col := range m.Columns {
		if len(m.Active) == 0 && col.Kind == column.Bool && (col.Name == "active" || col.Name == "is_active") {
			m.Active = map[string]any{col.Name: true}
		}
	}

	if chosen := m.named("Defaults", s.Simple); len(chosen) > 0 {
		for _, r := range m.Relations {
			chosen = append(chosen, r.Base...)
		}
		m.Simple = slices.DeleteFunc(slices.Clone(m.Columns), func(col *Column) bool { return !col.Key && !slices.Contains(chosen, col) })
	}
	for _, index := range s.Indexes {
		columns := m.named("Indexes", index.Columns)
		if len(index.Columns) == 0 || slices.ContainsFunc(columns, func(col *Column) bool { return !col.indexable() }) {
			m.fail("Indexes", "an index needs columns of numbers, text or times that are not secrets, but has %v", index.Columns)
		}
		m.addIndex(Index{Columns: m.scoped(columns...), Unique: index.Unique})
	}
}

func (m *Model) named(method string, names []string) (columns []*Column) {
	for _, name := range names {
		if c, err := m.Column(name); err != nil {
			m.fail(method, "%v", err)
		} else {
			columns = append(columns, c)
		}
	}
	return columns
}
