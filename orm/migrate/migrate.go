// Package migrate keeps a database's tables in step with an application.
//
// A module without migrations gets its tables, columns and indexes added from its
// models, and nothing is ever dropped or retyped. A module with migrations owns its
// tables, and its models are only checked against them. Migrations are written in Go,
// with steps that work on SQLite, PostgreSQL and MySQL alike, or as SQL.
package migrate

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Module is the part of an application's module that concerns its tables.
type Module struct {
	Name       string
	Models     []any
	Migrations []Migration
}

// Migration is one change to a database, made once.
type Migration struct {
	// Name orders the migrations of all modules, so start it with a date and time.
	// It is recorded with the module's name, and neither may change afterwards.
	Name string
	Up   []Step
	// Down undoes Up. When it is nil, the migration cannot be rolled back.
	Down []Step
	// NoTransaction is for statements that cannot run in one, such as CREATE INDEX CONCURRENTLY.
	NoTransaction bool

	files fileSet
}

// Migrator changes and checks one database. It is safe for concurrent use, also by several processes.
type Migrator struct {
	db      *engine.DB
	modules []Module
}

// New registers the modules' models with db, and connects to nothing. A model that
// reaches db in another way, at any time, counts as one of a module without
// migrations, unless its table belongs to a module with them.
func New(db *orm.DB, modules ...Module) *Migrator {
	for _, module := range modules {
		db.Register(module.Models...)
	}
	return &Migrator{(*engine.DB)(db), slices.Clone(modules)}
}

// Err reports every mistake in the migrations. It needs no connection.
// Those in the models are the database's to report, in [orm.DB.Err].
func (m *Migrator) Err() error {
	_, err := m.migrations()
	return err
}

// version is a migration as it runs on one database.
type version struct {
	module, name string
	up, down     direction
	reversible   bool
	source       Migration
}

type direction struct {
	actions []action
	bare    bool
}

func (v version) String() string { return v.module + "/" + v.name }

func isGoodName(name string) bool {
	const longest = 190
	return name != "" && utf8.RuneCountInString(name) <= longest && !strings.ContainsFunc(name, func(r rune) bool { return unicode.Is(unicode.C, r) })
}

// migrations returns all of them in the order in which they run.
func (m *Migrator) migrations() (all []version, err error) {
	var mistakes []error
	for _, module := range m.modules {
		for _, migration := range module.Migrations {
			v, err := compile(m.db.Dialect(), module.Name, migration)
			if !isGoodName(v.module) || !isGoodName(v.name) {
				err = errors.Join(err, errors.New("it and its module each need a Name of at most 190 characters"))
			}
			if slices.ContainsFunc(all, func(other version) bool { return other.String() == v.String() }) {
				err = errors.Join(err, errors.New("it is there twice"))
			}
			if all = append(all, v); err != nil {
				mistakes = append(mistakes, fmt.Errorf("migration %s: %w", v, err))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b version) int { return compareNames(a.name, b.name) })
	return all, errors.Join(mistakes...)
}

func compile(dialect stmt.Dialect, module string, m Migration) (v version, err error) {
	side := func(name string, steps []Step) (d direction, present bool) {
		var mistake error
		if file, ok := m.files.choose(name, dialect); ok {
			d.bare, present = noTransaction.MatchString(file.text), true
			d.actions, mistake = statements(dialect, file.path, file.text)
		}
		more, another := expand(dialect, steps)
		d.actions, d.bare, err = append(d.actions, more...), d.bare || m.NoTransaction, errors.Join(err, mistake, another)
		if !d.bare {
			// A file's own COMMIT would end the transaction that records it.
			d.actions = slices.DeleteFunc(d.actions, func(a action) bool { return a.kind == transactionSQL })
		}
		return d, present || steps != nil
	}
	v = version{module: module, name: m.Name, source: m}
	v.down, v.reversible = side("down", m.Down)
	var present bool
	switch v.up, present = side("up", m.Up); {
	case !present && m.files != nil:
		err = errors.Join(err, fmt.Errorf("it has no file for %s: add %s.%[1]s.up.sql, which may be empty", dialect, m.Name))
	case !present:
		err = errors.Join(err, errors.New("it has no Up"))
	}
	return v, err
}

// plan is what the program expects of its database.
type plan struct {
	migrations []version
	// derived tables are made from their models, and owned ones by migrations.
	derived, owned []*schema.Table
	// owner gives the module of an owned table, by its name in lower case.
	owner map[string]string
}

func (m *Migrator) plan() (*plan, error) {
	migrations, err := m.migrations()
	if err = errors.Join(m.db.Err(), err); err != nil {
		return nil, err
	}
	p := &plan{migrations: migrations, owner: map[string]string{}}
	for _, v := range migrations {
		for _, a := range v.up.actions {
			for _, table := range a.drops {
				delete(p.owner, strings.ToLower(table))
			}
			for _, table := range a.creates {
				p.owner[strings.ToLower(table)] = v.module
			}
		}
	}
	for _, module := range m.modules {
		for _, table := range m.tablesOf(module) {
			if table = strings.ToLower(table); len(module.Migrations) > 0 && p.owner[table] == "" {
				p.owner[table] = module.Name
			}
		}
	}
	for _, t := range schema.FromModels(m.db.Catalog().Models) {
		switch {
		case strings.Contains(t.Name, "."):
			// It is in another schema, which is neither read nor changed.
		case p.owner[strings.ToLower(t.Name)] != "":
			p.owned = append(p.owned, t)
		default:
			p.derived = append(p.derived, t)
		}
	}
	return p, nil
}

// tablesOf names the tables of the models that a module lists.
func (m *Migrator) tablesOf(module Module) (tables []string) {
	for _, value := range module.Models {
		if t := reflect.TypeOf(value); t != nil {
			if t.Kind() == reflect.Pointer {
				t = t.Elem()
			}
			if found, err := m.db.Catalog().Model(t); err == nil {
				tables = append(tables, found.Table)
			}
		}
	}
	return tables
}
