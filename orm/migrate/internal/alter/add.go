package alter

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Editor makes one change to a database. On SQLite, all but the making of tables and
// indexes and the renames need a transaction in which foreign keys are off.
type Editor struct {
	ctx  context.Context
	db   bun.IDB
	live *schema.Live
	schema.DDL
}

// Edit reads the database as it is now.
func Edit(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (*Editor, error) {
	live, err := Inspect(ctx, db, dialect)
	if err != nil {
		return nil, err
	}
	return On(ctx, db, live), nil
}

// On is [Edit] for a database that has just been read.
func On(ctx context.Context, db bun.IDB, live *schema.Live) *Editor {
	return &Editor{ctx, db, live, live.DDL}
}

func (e *Editor) exec(statements ...string) error {
	for _, statement := range statements {
		if err := admin.Exec(e.ctx, e.db, statement); err != nil {
			return err
		}
	}
	return nil
}

func (e *Editor) alter(t *schema.Table, clauses ...string) error {
	return e.exec("ALTER TABLE " + e.Quote(t.Name) + " " + strings.Join(clauses, ", "))
}

// clause is what follows the table's name in an ALTER TABLE.
func (e *Editor) clause(t *schema.Table, statement string) string {
	return strings.TrimPrefix(statement, "ALTER TABLE "+e.Quote(t.Name)+" ")
}

// find returns a table that has the columns, or says what is missing.
func (e *Editor) find(table string, columns ...string) (*schema.Table, error) {
	t := e.live.Table(table)
	if t == nil {
		var names []string
		for _, other := range e.live.Tables {
			names = append(names, other.Name)
		}
		return nil, fmt.Errorf("there is no table %s%s", table, suggest.Hint(table, names))
	}
	return t, HasColumns(t, columns...)
}

// HasColumns names the first of the columns that t lacks.
func HasColumns(t *schema.Table, columns ...string) error {
	for _, name := range columns {
		if t.Column(name) == nil {
			return fmt.Errorf("%s has no column %s%s", t.Name, name, suggest.Hint(name, columnNames(t)))
		}
	}
	return nil
}

func columnNames(t *schema.Table) (names []string) {
	for _, c := range t.Columns {
		names = append(names, c.Name)
	}
	return names
}

// Apply makes changes that [schema.Diff] found for the wanted tables, and calls done after each.
func (e *Editor) Apply(wanted []*schema.Table, changes []schema.Change, done func()) error {
	// MySQL keeps what came before a failure, and a later run adds no foreign key to
	// what is there. So indexes, which existing rows may refuse, come last.
	for _, what := range []string{"table", "column", "foreign key", "index"} {
		for _, change := range changes {
			if change.What != what {
				continue
			}
			t := wanted[slices.IndexFunc(wanted, func(t *schema.Table) bool { return t.Name == change.Table })]
			if err := e.apply(t, change, changes); err != nil {
				return fmt.Errorf("add the %s: %w", change, err)
			}
			done()
		}
	}
	return nil
}

func (e *Editor) apply(t *schema.Table, change schema.Change, all []schema.Change) error {
	partner := func(what string) int {
		return slices.IndexFunc(all, func(c schema.Change) bool { return c.What == what && c.Table == t.Name && c.Name == change.Name })
	}
	switch key := partner("foreign key"); {
	case change.What == "column" && e.Dialect == stmt.SQLite && t.Column(change.Name).DefaultSQL != "":
		// SQLite adds no column whose default it would have to compute for each row.
		definition := strings.TrimPrefix(e.clause(t, change.SQL), "ADD COLUMN ")
		return e.rebuild(t.Name, func(parts []part) []part { return slices.Insert(parts, countColumns(parts), newPart(definition)) })
	case change.What == "column" && key >= 0 && aloneInKey(t, change.Name):
		// In one statement, a key that existing rows break takes its column with it.
		return e.exec(change.SQL + ", " + e.clause(t, all[key].SQL))
	case change.What == "foreign key" && partner("column") >= 0 && aloneInKey(t, change.Name):
		return nil
	}
	return e.exec(change.SQL)
}

// aloneInKey reports whether the foreign key that starts at a column has no other.
func aloneInKey(t *schema.Table, first string) bool {
	return slices.ContainsFunc(t.ForeignKeys, func(key schema.ForeignKey) bool { return slices.Equal(key.Columns, []string{first}) })
}

// Add gives a table the columns, indexes and foreign keys of parts that it lacks.
// With create, the table itself may be lacking too.
func (e *Editor) Add(parts schema.Table, create bool) error {
	existing, err := e.find(parts.Name)
	if err != nil && !create {
		return err
	}
	wanted := &parts
	if existing != nil {
		wanted.Columns = slices.Concat(existing.Columns, slices.DeleteFunc(slices.Clone(parts.Columns), func(c schema.Column) bool {
			return existing.Column(c.Name) != nil
		}))
		if err := HasColumns(existing, parts.Key...); err != nil {
			return fmt.Errorf("another table of that name exists: %w", err)
		}
	}
	if err := e.checkParts(wanted); err != nil {
		return err
	}
	tables := []*schema.Table{wanted}
	if err := e.Apply(tables, schema.Diff(tables, e.live), func() {}); err != nil || existing == nil {
		return err
	}
	references, err := References(e.ctx, e.db, e.Dialect)
	for _, key := range wanted.ForeignKeys {
		if err != nil || slices.ContainsFunc(references, func(r Reference) bool { return r.On(wanted.Name, key.Columns) }) {
			continue
		}
		if statement := e.AddForeignKey(wanted, key); e.Dialect == stmt.SQLite {
			err = e.rebuild(wanted.Name, func(parts []part) []part {
				return append(parts, newPart(strings.TrimPrefix(e.clause(wanted, statement), "ADD ")))
			})
		} else {
			err = e.exec(statement)
		}
	}
	return err
}

// checkParts finds, before anything is changed, what SQLite would let through and MySQL refuse halfway.
func (e *Editor) checkParts(t *schema.Table) (err error) {
	for _, index := range t.Indexes {
		if err := HasColumns(t, index.Columns...); err != nil {
			return err
		}
	}
	for _, key := range t.ForeignKeys {
		if key.Table == t.Name {
			err = HasColumns(t, key.To...)
		} else {
			_, err = e.find(key.Table, key.To...)
		}
		if err == nil {
			err = HasColumns(t, key.Columns...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
