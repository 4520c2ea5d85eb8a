package model

import (
	"reflect"
	"slices"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/reflectx"
)

// Link is a field with save:"link=…": the ids that a write leaves linked.
type Link struct {
	Field    *reflectx.Field
	Relation *Relation
}

// Linkable reports whether a relation is many-to-many between single keys.
func (r *Relation) Linkable() bool {
	return r.Through != nil && len(r.Base) == 1 && slices.Equal(r.Join, r.Target.Keys[:1])
}

func (c *compiler) links(m *Model, _ *schema.Table) {
	// A relation with a mistake of its own is missing.
	sound := len(m.mistakes) == 0
	for _, f := range m.Plan.Fields {
		if f.Tags.Save == nil || f.Tags.Save.Link == "" {
			continue
		}
		switch r := m.Relation(f.Tags.Save.Link); {
		case f.Type.Kind() != reflect.Slice || f.Tags.Bun.Relation || m.ColumnOf(f) != nil:
			m.fail(f.Name, `save: link needs a slice of ids that is no column: add bun:"-"`)
		case r != nil && r.Linkable():
			m.Links = append(m.Links, Link{f, r})
		case sound:
			m.fail(f.Name, "save: link=%s needs a many-to-many relation between single keys", f.Tags.Save.Link)
		}
	}
}
