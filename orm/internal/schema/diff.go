package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/stmt"
)

// Change is one thing that a database lacks, and the statement that adds it.
type Change struct {
	// What is table, column, index or foreign key. Name is "" for a table.
	What, Table, Name string
	SQL               string
}

func (c Change) String() string {
	return c.What + " " + strings.TrimSuffix(c.Table+"."+c.Name, ".")
}

// Diff returns what live lacks of the wanted tables, in an order that can run.
// A foreign key comes only with a new table or column.
func Diff(wanted []*Table, live *Live) []Change {
	d := live.DDL
	var tables, indexes, keys []Change
	for _, t := range wanted {
		existing := live.Table(t.Name)
		if existing == nil {
			// SQLite takes foreign keys only in CREATE TABLE, and lets them name tables yet to come.
			var inline []ForeignKey
			if d.Dialect == stmt.SQLite {
				inline = t.ForeignKeys
			}
			tables, existing = append(tables, Change{"table", t.Name, "", d.CreateTable(t, inline)}), &Table{}
		} else {
			for _, c := range t.Columns {
				if existing.Column(c.Name) == nil {
					tables = append(tables, Change{"column", t.Name, c.Name, d.AddColumn(t, c)})
				}
			}
		}
		for _, index := range t.Indexes {
			if !slices.ContainsFunc(existing.Indexes, index.servedBy) {
				indexes = append(indexes, Change{"index", t.Name, index.Name, d.CreateIndex(t, index)})
			}
		}
		for _, key := range t.ForeignKeys {
			if d.Dialect != stmt.SQLite && existing.Column(key.Columns[0]) == nil {
				keys = append(keys, Change{"foreign key", t.Name, key.Columns[0], d.AddForeignKey(t, key)})
			}
		}
	}
	return slices.Concat(tables, indexes, keys)
}

func (i Index) servedBy(existing Index) bool {
	sameColumns := len(existing.Columns) == len(i.Columns) && startsWith(existing.Columns, i.Columns)
	return strings.EqualFold(existing.Name, i.Name) || (sameColumns && existing.Unique == i.Unique)
}

// Apply runs changes in order, and stops at the first that fails.
func Apply(ctx context.Context, db bun.IDB, changes []Change) error {
	for _, change := range changes {
		if _, err := db.ExecContext(ctx, change.SQL); err != nil {
			return fmt.Errorf("orm: add the %s: %w", change, err)
		}
	}
	return nil
}
