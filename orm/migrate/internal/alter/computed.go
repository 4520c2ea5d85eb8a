package alter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Hidden reports whether a column is one that stands in for part of an index on MySQL.
func Hidden(name string) bool { return strings.HasPrefix(name, "_") && strings.HasSuffix(name, "_") }

// standIn is a [Hidden] column.
type standIn struct{ Name, Declared, Expression string }

// standIns lists those that are computed from a column.
func (e *Editor) standIns(t *schema.Table, column string) (found []standIn, err error) {
	if e.Dialect != stmt.MySQL {
		return nil, nil
	}
	err = e.db.NewRaw(`SELECT column_name AS name, column_type AS declared, generation_expression AS expression
		FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = ? AND generation_expression <> ''`, t.Name).Scan(e.ctx, &found)
	if err != nil {
		return nil, fmt.Errorf("read the computed columns: %w", err)
	}
	return slices.DeleteFunc(found, func(s standIn) bool {
		return !Hidden(s.Name) || !strings.Contains(s.Expression, e.Quote(t.Column(column).Name))
	}), nil
}

// follow is the clause that computes a stand-in from a column's new name.
func (e *Editor) follow(s standIn, from, to string) string {
	// MySQL reports the quotes of a literal escaped.
	expression := strings.NewReplacer(e.Quote(from), e.Quote(to), `\'`, `'`).Replace(s.Expression)
	return fmt.Sprintf("MODIFY COLUMN %s %s AS (%s) VIRTUAL INVISIBLE", e.Quote(s.Name), s.Declared, expression)
}

// indexesOn lists the indexes that depend on a column: by holding it or its digest, or by their condition.
func (e *Editor) indexesOn(t *schema.Table, column string) ([]schema.Index, error) {
	standIns, err := e.standIns(t, column)
	if err != nil {
		return nil, err
	}
	var conditional []string
	if e.Dialect == stmt.SQLite {
		err = e.db.NewRaw(`SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = ?
			AND instr(sql, ' WHERE ') AND instr(substr(sql, instr(sql, ' WHERE ')), ?)`, t.Name, e.Quote(t.Column(column).Name)).Scan(e.ctx, &conditional)
	}
	depends := func(part string) bool {
		return strings.EqualFold(part, column) || slices.ContainsFunc(standIns, func(s standIn) bool { return s.Name == part })
	}
	return slices.DeleteFunc(slices.Clone(t.Indexes), func(index schema.Index) bool {
		return !slices.Contains(conditional, index.Name) && !slices.ContainsFunc(index.Columns, depends)
	}), err
}
