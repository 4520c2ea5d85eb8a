package migrate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
)

type diffInput struct {
	Module string `in:",from=param" validate:"required" doc:"The module's name"`
	Live   bool   `doc:"Compare with the database, for migrations in SQL that SQLite cannot run"`
}

func (m *Migrator) diffCommand(ctx context.Context, in diffInput) error {
	p, err := m.plan()
	if err != nil {
		return err
	}
	wanted, err := m.wantedBy(p, in.Module)
	if err != nil {
		return err
	}
	compare := func(db bun.IDB, dialect stmt.Dialect) error {
		s, err := p.read(ctx, db, dialect)
		if err != nil {
			return err
		}
		if in.Live && (len(s.pending()) > 0 || s.halfDone(false) != nil) {
			return s.behind()
		}
		references, err := alter.References(ctx, db, dialect)
		if err != nil {
			return err
		}
		// A table that a model made is not one that a migration made.
		s.live.Tables = slices.DeleteFunc(s.live.Tables, func(t *schema.Table) bool { return p.owner[strings.ToLower(t.Name)] == "" })
		_, err = io.WriteString(command.Out(ctx), write(s, in.Module, wanted, references))
		return err
	}
	if in.Live {
		return connected(m, func(context.Context, diffInput) error { return compare(m.db.Pool(), m.db.Dialect()) })(ctx, in)
	}
	return m.replay(ctx, p, in.Module, wanted, compare)
}

// wantedBy returns the tables of a module: those that it owns or lists, and the junctions of its models.
func (m *Migrator) wantedBy(p *plan, name string) (wanted []*schema.Table, err error) {
	var names, listed []string
	for _, module := range m.modules {
		if names = append(names, module.Name); module.Name == name {
			listed = append(listed, m.tablesOf(module)...)
		}
	}
	if !slices.Contains(names, name) {
		return nil, fmt.Errorf("there is no module %s%s", name, suggest.Hint(name, names))
	}
	for _, found := range m.db.Catalog().Models {
		for _, relation := range found.Relations {
			if relation.Through != nil && slices.Contains(listed, found.Table) {
				listed = append(listed, relation.Through.Table)
			}
		}
	}
	return slices.DeleteFunc(slices.Concat(p.owned, p.derived), func(t *schema.Table) bool {
		owner := p.owner[strings.ToLower(t.Name)]
		return owner != name && (owner != "" || !slices.Contains(listed, t.Name))
	}), nil
}

// replay runs the migrations on an empty SQLite database, which then shows what they make.
// It leaves out what only changes rows, and overlooks the failures of other modules.
func (m *Migrator) replay(ctx context.Context, p *plan, module string, wanted []*schema.Table, then func(bun.IDB, stmt.Dialect) error) (err error) {
	scratch, err := orm.Open("sqlite::memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, scratch.Stop(ctx)) }()
	const hint = "cannot run on SQLite, where migrate.diff tries the migrations: run migrate, and then add --live to compare with the database"
	return admin.Locked(ctx, (*engine.DB)(scratch), "migrations", func(session *admin.Session) error {
		// These are only there to be referred to, so their names are enough.
		for _, t := range slices.DeleteFunc(slices.Clone(p.derived), func(t *schema.Table) bool { return slices.Contains(wanted, t) }) {
			var columns []string
			for _, c := range t.Columns {
				columns = append(columns, stmt.SQLite.Quote(c.Name))
			}
			if err := admin.Exec(ctx, session.Conn, "CREATE TABLE "+stmt.SQLite.Quote(t.Name)+" ("+strings.Join(columns, ", ")+")"); err != nil {
				return err
			}
		}
		if err := admin.Exec(ctx, session.Conn, "PRAGMA foreign_keys = OFF"); err != nil {
			return err
		}
		for _, v := range p.migrations {
			v, err := compile(stmt.SQLite, v.module, v.source)
			for _, a := range v.up.actions {
				if err == nil && (a.kind == portable || a.kind == schemaSQL) {
					err = a.run(ctx, session.Conn)
				}
			}
			if err != nil && v.module == module {
				return errors.Join(fmt.Errorf("migration %s %s", v, hint), err)
			}
		}
		return then(session.Conn, stmt.SQLite)
	})
}
