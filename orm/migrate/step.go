package migrate

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
	"github.com/warlock/warlock/orm/migrate/internal/script"
)

// Step is one thing that a migration does. Its mistakes are reported by [Migrator.Err].
type Step struct {
	expand func(stmt.Dialect) ([]action, error)
}

// action is a step, or one statement of a step, as it runs on one database.
type action struct {
	label string
	kind  actionKind
	run   func(context.Context, bun.IDB) error
	// loose is set when SQLite must have its foreign keys off.
	loose bool
	// creates and drops name tables.
	creates, drops []string
}

type actionKind uint8

const (
	portable actionKind = iota
	schemaSQL
	// rowsSQL is a statement that MySQL can roll back, and transactionSQL a BEGIN or a COMMIT.
	rowsSQL
	transactionSQL
	goFunc
)

func expand(dialect stmt.Dialect, steps []Step) (all []action, mistakes error) {
	for _, step := range steps {
		if step.expand == nil {
			return nil, errors.New("a step is empty: make it with a function of package migrate")
		}
		actions, err := step.expand(dialect)
		all, mistakes = append(all, actions...), errors.Join(mistakes, err)
	}
	return all, mistakes
}

func edit(a action, mistake error, change func(*alter.Editor) error) Step {
	if mistake != nil {
		mistake = fmt.Errorf("%s: %w", a.label, mistake)
	}
	return Step{func(dialect stmt.Dialect) ([]action, error) {
		a := a
		a.run = func(ctx context.Context, db bun.IDB) error {
			editor, err := alter.Edit(ctx, db, dialect)
			if err != nil {
				return err
			}
			return change(editor)
		}
		return []action{a}, mistake
	}}
}

func named(names ...string) error {
	if len(names) == 0 || slices.Contains(names, "") {
		return errors.New("a name is missing")
	}
	return nil
}

// CreateTable makes a table. If one with that name and key is there, as when its
// module had no migrations before, it keeps its rows and gets the parts that it lacks.
func CreateTable(name string, parts ...Part) Step {
	t, err := tableOf(name, parts)
	if len(t.Columns) == 0 || (len(t.Key) > 1 && slices.ContainsFunc(t.Columns, func(c schema.Column) bool { return c.Auto })) {
		err = errors.Join(err, errors.New("a table needs columns, and one that is Auto must be its only Key"))
	}
	for _, index := range t.Indexes {
		err = errors.Join(err, alter.HasColumns(&t, index.Columns...))
	}
	for _, key := range t.ForeignKeys {
		err = errors.Join(err, alter.HasColumns(&t, key.Columns...))
	}
	return edit(action{label: "CreateTable " + name, creates: []string{name}}, errors.Join(named(name), err),
		func(e *alter.Editor) error { return e.Add(t, true) })
}

// AddTo gives a table the columns, indexes and foreign keys that it lacks of parts.
func AddTo(table string, parts ...Part) Step {
	t, err := tableOf(table, parts)
	if len(t.Key) > 0 {
		err = errors.Join(err, errors.New("a column that is added cannot be a Key"))
	}
	return edit(action{label: "AddTo " + table, loose: len(t.Columns)+len(t.ForeignKeys) > 0}, errors.Join(named(table), err),
		func(e *alter.Editor) error { return e.Add(t, false) })
}

// ChangeColumn gives the column of that name another type, length, default or
// nullability. Its indexes and foreign keys stay.
func ChangeColumn(table string, to Column) Step {
	c, err := to.portable()
	if to.Key {
		err = errors.Join(err, errors.New("a Key cannot be changed"))
	}
	return edit(action{label: "ChangeColumn " + table + "." + to.Name, loose: true}, errors.Join(named(table), err),
		func(e *alter.Editor) error { return e.ChangeColumn(table, c) })
}

// RenameTable renames a table. Its indexes keep their names.
func RenameTable(from, to string) Step {
	return edit(action{label: "RenameTable " + from, creates: []string{to}, drops: []string{from}}, named(from, to),
		func(e *alter.Editor) error { return e.RenameTable(from, to) })
}

// RenameColumn renames a column. Its indexes keep their names.
func RenameColumn(table, from, to string) Step {
	return edit(action{label: "RenameColumn " + table + "." + from}, named(table, from, to),
		func(e *alter.Editor) error { return e.RenameColumn(table, from, to) })
}

// DropTable drops tables with their rows. It fails while another table refers to one of them.
func DropTable(names ...string) Step {
	return edit(action{label: "DropTable " + strings.Join(names, ", "), loose: true, drops: names}, named(names...),
		func(e *alter.Editor) error { return e.DropTables(names) })
}

// DropColumn drops a column, and the indexes and foreign keys that have it.
func DropColumn(table, name string) Step {
	return edit(action{label: "DropColumn " + table + "." + name, loose: true}, named(table, name),
		func(e *alter.Editor) error { return e.DropColumn(table, name) })
}

// DropIndex drops an index by its name; see [Index.Name].
func DropIndex(table, name string) Step {
	return edit(action{label: "DropIndex " + name}, named(table, name), func(e *alter.Editor) error { return e.DropIndex(table, name) })
}

// DropForeignKey drops the foreign key that starts at the columns, which stay.
func DropForeignKey(table string, columns ...string) Step {
	return edit(action{label: "DropForeignKey " + table + "." + strings.Join(columns, ","), loose: true}, errors.Join(named(table), named(columns...)),
		func(e *alter.Editor) error { return e.DropForeignKey(table, columns) })
}

// Func runs Go code, as to fill a new column. db is the migration's own transaction.
// Repositories are outside it, and their models will change while a migration must not.
func Func(run func(ctx context.Context, db bun.IDB) error) Step {
	return Step{func(stmt.Dialect) ([]action, error) {
		if run == nil {
			return nil, errors.New("a Func needs a function")
		}
		return []action{{label: "Func", kind: goFunc, run: run}}, nil
	}}
}

var dialects = []string{stmt.SQLite.String(), stmt.Postgres.String(), stmt.MySQL.String()}

// Only runs steps on one database, "sqlite", "postgres" or "mysql", and nothing on the others.
func Only(database string, steps ...Step) Step {
	return Step{func(dialect stmt.Dialect) ([]action, error) {
		switch {
		case !slices.Contains(dialects, database):
			return nil, fmt.Errorf("there is no database %q%s", database, suggest.Hint(database, dialects))
		case database != dialect.String():
			return nil, nil
		}
		return expand(dialect, steps)
	}}
}

// SQL runs statements, separated by semicolons, exactly as they are written.
func SQL(text string) Step {
	return Step{func(dialect stmt.Dialect) ([]action, error) { return statements(dialect, "SQL", text) }}
}

const tableName = "[`\"\\[]?([\\pL\\pN_$]+)[`\"\\]]?"

var (
	rowsHead        = regexp.MustCompile(`^(INSERT|UPDATE|DELETE|REPLACE|SELECT|WITH)\b`)
	transactionHead = regexp.MustCompile(`^(BEGIN|START|COMMIT|END)( DEFERRED| IMMEDIATE| EXCLUSIVE)?( TRANSACTION| WORK)?$`)
	looseHead       = regexp.MustCompile(`^(DROP TABLE|PRAGMA FOREIGN_KEYS)\b`)
	createsTable    = regexp.MustCompile(`(?is)^(?:CREATE\s+(?:\w+\s+){0,3}?(?:TABLE|VIEW)\s+(?:IF\s+NOT\s+EXISTS\s+)?|ALTER\s+TABLE\s+\S+\s+RENAME\s+TO\s+)(?:\S+\.)?` + tableName)
)

func statements(dialect stmt.Dialect, source, text string) (actions []action, err error) {
	all, err := script.Split(dialect, text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	for _, s := range all {
		a := action{label: fmt.Sprintf("%s, line %d", source, s.Line), kind: schemaSQL, loose: looseHead.MatchString(s.Head)}
		a.run = func(ctx context.Context, db bun.IDB) error { return admin.Exec(ctx, db, s.SQL) }
		switch match := createsTable.FindStringSubmatch(s.SQL); {
		case match != nil:
			a.creates = match[1:]
		case rowsHead.MatchString(s.Head):
			a.kind = rowsSQL
		case transactionHead.MatchString(s.Head):
			a.kind = transactionSQL
		}
		actions = append(actions, a)
	}
	return actions, nil
}
