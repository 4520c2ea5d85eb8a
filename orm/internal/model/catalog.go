package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx"
)

// Catalog is a set of models with every model that they reach.
type Catalog struct {
	// Models are in the order of registration, and then of discovery.
	Models []*Model
	byType map[reflect.Type]*Model
	err    error
}

// Source is what [Compile] works from.
type Source struct {
	Types   []reflect.Type
	Dialect stmt.Dialect
	// Bun is a dialect that knows no tables yet. Compile uses it up.
	Bun schema.Dialect
	// Settings reads the optional methods of a type.
	Settings func(reflect.Type) Settings
	// Check adds the caller's own mistakes for a model that has no other.
	Check func(*Model) error
}

// Err joins the mistakes of all models.
func (c *Catalog) Err() error { return c.err }

// Has reports whether a type is in the catalog.
func (c *Catalog) Has(t reflect.Type) bool { return c.byType[t] != nil }

// Model returns the model of a type. If it, or one that it reaches, has a mistake, the error is [Catalog.Err].
func (c *Catalog) Model(t reflect.Type) (*Model, error) {
	m := c.byType[t]
	switch {
	case m == nil:
		return nil, fmt.Errorf("%v is not a registered model", t)
	case m.broken:
		return nil, c.err
	}
	return m, nil
}

// Tables lists the tables' names, each once.
func (c *Catalog) Tables() (names []string) {
	for _, m := range c.Models {
		if m.Table != "" && !slices.Contains(names, m.Table) {
			names = append(names, m.Table)
		}
	}
	return names
}

type compiler struct {
	Source
	*Catalog
	tables map[*Model]*schema.Table
}

// Compile never fails: mistakes are kept in the catalog.
func Compile(source Source) *Catalog {
	c := compiler{source, &Catalog{byType: map[reflect.Type]*Model{}}, map[*Model]*schema.Table{}}
	for _, t := range source.Types {
		c.add(t)
	}
	for i := 0; i < len(c.Models); i++ {
		c.discover(c.Models[i])
	}
	for _, m := range slices.Clone(c.Models) {
		c.findJunctions(m)
	}
	// bun looks a junction up by name, among the tables that it has finished.
	for _, junctions := range []bool{true, false} {
		for _, m := range c.Models {
			if m.Junction == junctions && len(m.mistakes) == 0 {
				m.asksBun(func() { c.tables[m] = c.Bun.Tables().Get(m.Type) })
			}
		}
	}
	for _, pass := range []func(*Model, *schema.Table){c.columns, c.relations, c.links, c.filters, c.settings, c.indexes, c.cascades} {
		for _, m := range c.Models {
			if table := c.tables[m]; table != nil {
				pass(m, table)
			}
		}
	}
	c.checkTableNames()
	c.conclude()
	return c.Catalog
}

func (c *compiler) add(t reflect.Type) *Model {
	if m := c.byType[t]; m != nil {
		return m
	}
	m := &Model{Type: t}
	c.byType[t], c.Models = m, append(c.Models, m)
	plan, err := reflectx.Of(t)
	switch {
	case t == nil || t.Kind() != reflect.Struct:
		m.mistakes = append(m.mistakes, fmt.Errorf("%v is not a model: use the struct type itself", t))
	case err != nil:
		m.mistakes = append(m.mistakes, err)
	default:
		m.Plan = plan
		m.asksBun(func() { m.Table = c.Bun.Tables().InProgress(t).Name })
	}
	return m
}

func (c *compiler) discover(m *Model) {
	for _, f := range m.relationFields() {
		if target := related(f.Type); target.Kind() == reflect.Struct {
			c.add(target)
		} else {
			m.fail(f.Name, "bun: a relation is a struct, a pointer to one, or a slice of either")
		}
	}
}

func (m *Model) relationFields() (fields []*reflectx.Field) {
	if m.Plan == nil {
		return nil
	}
	for _, f := range m.Plan.Fields {
		if f.Tags.Bun.Relation {
			fields = append(fields, f)
		}
	}
	return fields
}

// related is the type of the records that a field holds.
func related(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// asksBun turns bun's panics about a model into mistakes.
func (m *Model) asksBun(ask func()) {
	defer func() {
		if reason := recover(); reason != nil {
			m.fail("", "bun: %s", strings.TrimPrefix(fmt.Sprint(reason), "bun: "))
		}
	}()
	ask()
}

// checkTableNames catches types of two packages that would share a table by chance.
func (c *compiler) checkTableNames() {
	first := map[string]*Model{}
	for _, m := range c.Models {
		if c.tables[m] == nil || namesItsTable(m.Type) {
			continue
		}
		if other := first[m.Table]; other != nil {
			m.fail("", "the table %s already belongs to %s of %s: embed bun.BaseModel with `bun:\"table:…\"` to name another, or to share it", m.Table, other.Type, other.Type.PkgPath())
		}
		first[m.Table] = m
	}
}

func namesItsTable(t reflect.Type) bool {
	for f := range t.Fields() {
		tag := f.Tag.Get("bun")
		if f.Anonymous && (f.Type == baseModelType || strings.Contains(tag, "extend") || strings.Contains(tag, "inherit")) && tag != "" {
			return true
		}
	}
	return false
}

func (c *compiler) conclude() {
	var all []error
	for _, m := range c.Models {
		if len(m.mistakes) == 0 && c.Check != nil {
			if err := c.Check(m); err != nil {
				m.mistakes = append(m.mistakes, err)
			}
		}
		m.broken, all = len(m.mistakes) > 0, append(all, m.mistakes...)
	}
	c.err = errors.Join(all...)
	for spreading := c.err != nil; spreading; {
		spreading = false
		for _, m := range c.Models {
			reachesBroken := len(m.Relations) != len(m.relationFields()) ||
				slices.ContainsFunc(m.Relations, func(r *Relation) bool { return r.Target.broken || (r.Through != nil && r.Through.broken) })
			if !m.broken && reachesBroken {
				m.broken, spreading = true, true
			}
		}
	}
}
