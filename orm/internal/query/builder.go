// Package query writes the conditions and orders of statements: what a caller
// may see, what a program and a client asked for, and where a cursor stands.
package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/tags"
)

// Everything is the key of a Where that matches every row on purpose.
const Everything = "*"

// Builder writes the SQL of one call.
type Builder struct {
	Ctx     context.Context
	Dialect stmt.Dialect
	Keys    *crypt.Keyring
	Bun     *bun.DB
	Catalog *model.Catalog
	// Restrictions returns the conditions that hooks put on every use of a model.
	Restrictions func(context.Context, *model.Model) ([]map[string]any, error)
	// Tables gathers the other tables that the conditions read.
	Tables []string
}

// Rows chooses among the rows of a model with soft deletes.
type Rows uint8

// The choices.
const (
	Live Rows = iota
	WithDeleted
	OnlyDeleted
)

// Zone is where a time without a zone is read.
func (b *Builder) Zone() *time.Location { return ambient.From(b.Ctx).App.Location() }

// Visible returns the conditions that every statement on m must hold.
func (b *Builder) Visible(m *model.Model, rows Rows) ([]stmt.SQL, error) {
	var conditions []stmt.SQL
	if !ambient.From(b.Ctx).Unscoped {
		for _, c := range m.Scopes {
			stored, err := b.Scope(m, c)
			if err != nil {
				return nil, err
			}
			conditions = append(conditions, b.Among(c, stored))
		}
	}
	switch {
	case m.Deleted != nil && rows == Live:
		conditions = append(conditions, stmt.F("? IS NULL", m.Deleted.Ref))
	case m.Deleted != nil && rows == OnlyDeleted:
		conditions = append(conditions, stmt.F("? IS NOT NULL", m.Deleted.Ref))
	case rows == OnlyDeleted:
		return nil, fmt.Errorf("orm: %s keeps no deleted rows: add DeletedAt *time.Time `bun:\",soft_delete\"`", m.Type)
	}
	restrictions, err := b.Restrictions(b.Ctx, m)
	for i := 0; i < len(restrictions) && err == nil; i++ {
		conditions, err = b.Where(conditions, m, restrictions[i])
	}
	return conditions, err
}

// Scope returns the stored value that the context has for a scope column.
func (b *Builder) Scope(m *model.Model, c *model.Column) (any, error) {
	value, _ := ambient.From(b.Ctx).Scope(c.Scope)
	if v := column.Unwrap(value); !v.IsValid() || v.IsZero() {
		return nil, fault.NoScope.WithCause(fmt.Errorf("%s is in the scope %s, which this context has no value for: add an auth guard (with auth.Tenant(%[2]q), unless that is a user type), orm.WithScope or orm.Unscoped", m.Type, c.Scope))
	}
	stored, err := c.Coerce(value, b.Zone())
	if err != nil {
		return nil, fault.NoScope.WithCause(fmt.Errorf("the value of the scope %s does not fit %s.%s: %w", c.Scope, m.Table, c.Name, err))
	}
	return stored, nil
}

// Where appends a program's exact conditions.
func (b *Builder) Where(conditions []stmt.SQL, m *model.Model, where map[string]any) ([]stmt.SQL, error) {
	if len(where) == 0 {
		return conditions, nil
	}
	for _, key := range slices.Sorted(maps.Keys(where)) {
		if key == Everything {
			continue
		}
		c, operator, err := m.Condition(key)
		if err == nil && !c.Takes(operator) && column.Unwrap(where[key]).IsValid() {
			err = fmt.Errorf("%s does not work on %s.%s", operator, m.Table, c.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("orm: Where: %w", err)
		}
		condition, err := b.exact(c, operator, where[key])
		if err != nil {
			return nil, fault.Value(c.Label, err)
		}
		conditions = append(conditions, condition)
	}
	return conditions, nil
}

func (b *Builder) exact(c *model.Column, operator tags.Operator, value any) (stmt.SQL, error) {
	items, isList := column.Items(value)
	if !isList {
		items = []any{value}
	}
	if !model.IsEquality(operator) {
		if isList || !column.Unwrap(value).IsValid() {
			return stmt.SQL{}, fault.NeedsOne
		}
		return b.compare(c, tags.Condition{Operator: operator}, items)
	}
	// NULL is a value here, which SQL's = would never find.
	var values []any
	null := false
	for _, item := range items {
		if v := column.Unwrap(item); !v.IsValid() || (c.Nullable && c.Kind.Ordered() && v.IsZero() && b.storesNull(c, item)) {
			null = true
		} else {
			values = append(values, item)
		}
	}
	switch {
	case !null:
		return b.compare(c, tags.Condition{Operator: operator}, values)
	case len(values) == 0 && operator == tags.Equal:
		return stmt.F("? IS NULL", c.Ref), nil
	case len(values) == 0:
		return stmt.F("? IS NOT NULL", c.Ref), nil
	}
	listed, err := b.compare(c, tags.Condition{Operator: tags.Equal}, values)
	either := stmt.Or(listed, stmt.F("? IS NULL", c.Ref))
	if operator == tags.NotEqual {
		return not(either), err
	}
	return either, err
}

func (b *Builder) storesNull(c *model.Column, value any) bool {
	stored, err := c.Coerce(value, b.Zone())
	return err == nil && stored == nil
}

// Stored returns what a column holds for a value: for an HMAC column, the digest of its source's value.
func (b *Builder) Stored(c *model.Column, value any) (any, error) {
	if c.Save.HMAC == "" {
		return c.Coerce(value, b.Zone())
	}
	source, err := column.Of(c.Source.Type)
	if err != nil {
		return nil, err
	}
	plain, err := source.Coerce(value, b.Zone())
	if err != nil || plain == nil {
		return nil, err
	}
	return b.Keys.HMAC(column.AsText(plain))
}

// Among is the condition that a column holds exactly one of the stored values.
func (b *Builder) Among(c *model.Column, values ...any) stmt.SQL {
	in := column.In(b.Dialect, c.Ref, c.Kind, values)
	if b.Dialect != stmt.MySQL || c.Kind != column.Text || len(values) == 0 {
		return in
	}
	// A table from a hand-written migration may ignore case and trailing spaces.
	// The first half finds the rows in the index, and the second is exact.
	return stmt.F("(? AND ?)", in, column.In(b.Dialect, exactText(c.Ref), c.Kind, values))
}

// exactText makes MySQL compare text by its bytes.
func exactText(expr stmt.SQL) stmt.SQL {
	return stmt.F("CAST(CONVERT(? USING utf8mb4) AS BINARY)", expr)
}

// not also holds where the condition is NULL.
func not(condition stmt.SQL) stmt.SQL { return stmt.F("(?) IS NOT TRUE", condition) }

// Key is the condition that a row has the stored key.
func (b *Builder) Key(m *model.Model, key []any) stmt.SQL {
	parts := make([]stmt.SQL, len(key))
	for i, c := range m.Keys {
		parts[i] = b.Among(c, key[i])
	}
	return stmt.And(parts...)
}

// AnyKey is the condition that a row has one of the stored keys.
func (b *Builder) AnyKey(m *model.Model, keys [][]any) stmt.SQL {
	if len(m.Keys) == 1 {
		return b.Among(m.Keys[0], slices.Concat(keys...)...)
	}
	each := make([]stmt.SQL, len(keys))
	for i, key := range keys {
		each[i] = b.Key(m, key)
	}
	return balancedOr(each)
}
