package alter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// RenameTable renames a table. Foreign keys to it follow.
func (e *Editor) RenameTable(from, to string) error {
	t, err := e.find(from)
	if err != nil {
		return err
	}
	return e.alter(t, "RENAME TO "+e.Quote(to))
}

// RenameColumn renames a column. Its indexes and foreign keys follow.
func (e *Editor) RenameColumn(table, from, to string) error {
	t, err := e.find(table, from)
	if err != nil {
		return err
	}
	standIns, err := e.standIns(t, from)
	if err != nil {
		return err
	}
	clauses := []string{"RENAME COLUMN " + e.Quote(from) + " TO " + e.Quote(to)}
	// MariaDB would rewrite them by itself, but MySQL refuses.
	for _, s := range standIns {
		if !e.MariaDB {
			clauses = append(clauses, e.follow(s, t.Column(from).Name, to))
		}
	}
	return e.alter(t, clauses...)
}

// ChangeColumn gives a column another type, default and nullability.
func (e *Editor) ChangeColumn(table string, c schema.Column) error {
	t, err := e.find(table, c.Name)
	switch {
	case err != nil:
		return err
	case e.Dialect == stmt.MySQL:
		return e.alter(t, "MODIFY COLUMN "+e.Definition(c))
	case e.Dialect == stmt.SQLite:
		return e.rebuild(t.Name, func(parts []part) []part {
			at := slices.IndexFunc(parts, func(p part) bool { return p.defines(c.Name) })
			parts[at] = newPart(e.Definition(c) + parts[at].constraints())
			return parts
		})
	}
	name, null := e.Quote(c.Name), " SET NOT NULL"
	retype := "ALTER " + name + " TYPE " + e.Type(c)
	// A cast would cut text short and round numbers. Without one, or by way of text, they are refused.
	if c.Kind != column.Text && c.Kind != column.Bytes {
		retype += " USING " + name + "::text::" + e.Type(c)
	}
	if c.Nullable {
		null = " DROP NOT NULL"
	}
	clauses := []string{"ALTER " + name + " DROP DEFAULT", retype, "ALTER " + name + null}
	if _, value, ok := strings.Cut(strings.TrimPrefix(e.Definition(c), name), " DEFAULT "); ok {
		clauses = append(clauses, "ALTER "+name+" SET DEFAULT "+value)
	}
	return e.alter(t, clauses...)
}

// DropTables drops tables to which no other refers.
func (e *Editor) DropTables(names []string) error {
	references, err := References(e.ctx, e.db, e.Dialect)
	if err != nil {
		return err
	}
	var quoted []string
	for _, name := range names {
		if _, err := e.find(name); err != nil {
			return err
		}
		quoted = append(quoted, e.Quote(name))
	}
	for _, r := range references {
		if slices.Contains(names, r.Target) && !slices.Contains(names, r.Table) {
			return fmt.Errorf("%s.%s still refers to %s", r.Table, r.Columns[0], r.Target)
		}
	}
	drop := "DROP TABLE " + strings.Join(quoted, ", ")
	switch e.Dialect {
	case stmt.SQLite:
		return e.exec("DROP TABLE " + strings.Join(quoted, "; DROP TABLE "))
	case stmt.MySQL:
		// The tables may refer to each other.
		return e.exec("SET foreign_key_checks = 0", drop, "SET foreign_key_checks = 1")
	}
	return e.exec(drop)
}

// DropColumn drops a column with the indexes and foreign keys that have it, as PostgreSQL does.
func (e *Editor) DropColumn(table, name string) error {
	t, err := e.find(table, name)
	if err != nil {
		return err
	}
	drop := "DROP COLUMN " + e.Quote(name)
	if e.Dialect == stmt.Postgres {
		return e.alter(t, drop)
	}
	indexes, err := e.indexesOn(t, name)
	if err != nil {
		return err
	}
	err = e.dropReferences(t, func(columns []string) bool {
		return slices.ContainsFunc(columns, func(c string) bool { return strings.EqualFold(c, name) })
	})
	for _, index := range indexes {
		if err == nil && index.Name != "PRIMARY" && !strings.HasPrefix(index.Name, "sqlite_") {
			err = e.dropIndex(t, index)
		}
	}
	if err != nil {
		return err
	}
	return e.alter(t, drop)
}

// DropIndex drops an index by its name.
func (e *Editor) DropIndex(table, name string) error {
	t, err := e.find(table)
	if err != nil {
		return err
	}
	var names []string
	for _, index := range t.Indexes {
		if names = append(names, index.Name); strings.EqualFold(index.Name, name) {
			return e.dropIndex(t, index)
		}
	}
	return fmt.Errorf("%s has no index %s%s", table, name, suggest.Hint(name, names))
}

func (e *Editor) dropIndex(t *schema.Table, index schema.Index) error {
	drop := "DROP INDEX " + e.Quote(index.Name)
	if e.Dialect != stmt.MySQL {
		return e.exec(drop)
	}
	references, err := References(e.ctx, e.db, e.Dialect)
	if err != nil {
		return err
	}
	t.Indexes = slices.DeleteFunc(slices.Clone(t.Indexes), func(other schema.Index) bool { return other.Name == index.Name })
	clauses := []string{drop}
	for _, r := range references {
		serves := func(i schema.Index) bool { return r.On(t.Name, i.Columns[:min(len(i.Columns), len(r.Columns))]) }
		// MySQL lets no foreign key be without an index.
		if serves(index) && !slices.ContainsFunc(t.Indexes, serves) {
			clauses = append(clauses, e.clause(t, e.CreateIndex(t, schema.Index{Name: r.Name, Columns: r.Columns})))
		}
	}
	for _, name := range index.Columns {
		if Hidden(name) {
			clauses = append(clauses, "DROP COLUMN "+e.Quote(name))
		}
	}
	return e.alter(t, clauses...)
}

// DropForeignKey drops the foreign key that starts at the columns.
func (e *Editor) DropForeignKey(table string, columns []string) error {
	t, err := e.find(table, columns...)
	if err != nil {
		return err
	}
	found := false
	err = e.dropReferences(t, func(other []string) bool {
		same := slices.EqualFunc(other, columns, strings.EqualFold)
		found = found || same
		return same
	})
	if err == nil && !found {
		return fmt.Errorf("%s has no foreign key on %s", table, strings.Join(columns, ", "))
	}
	return err
}

func (e *Editor) dropReferences(t *schema.Table, chosen func(columns []string) bool) error {
	references, err := References(e.ctx, e.db, e.Dialect)
	for _, r := range references {
		switch {
		case err != nil || r.Table != t.Name || !chosen(r.Columns):
		case e.Dialect == stmt.Postgres:
			err = e.alter(t, "DROP CONSTRAINT "+e.Quote(r.Name))
		case e.Dialect == stmt.MySQL:
			err = e.alter(t, "DROP FOREIGN KEY "+e.Quote(r.Name))
		default:
			err = e.rebuild(t.Name, func(parts []part) []part { return withoutReference(parts, r.Columns) })
		}
	}
	return err
}
