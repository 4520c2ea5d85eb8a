package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Confirm lets a destructive command go on. What it would do ends before the
// database's name, as in "drop every table of".
func Confirm(ctx context.Context, db *engine.DB, force bool, what string) error {
	if force {
		return nil
	}
	what = strings.TrimSpace(fmt.Sprintf("%s the %s database %s", what, db.Dialect(), db.Source().Database))
	if server := db.Source().Server; server != "" {
		what += " at " + server
	}
	if config.From(ctx).Environment() == config.Production {
		return fmt.Errorf("this would %s: in production that needs --force", what)
	}
	switch yes, err := command.Confirm(ctx, "This will "+what+". Go on?"); {
	case errors.Is(err, command.ErrNoAnswer):
		return fmt.Errorf("this would %s, and %w: add --force", what, command.ErrNoAnswer)
	case err != nil:
		return err
	case !yes:
		return errors.New("stopped: nothing was changed")
	}
	return nil
}

// Each of these gives the kind and the name of what the current schema holds. On
// PostgreSQL the name is quoted, and what an extension or another object owns is left out.
var objectQueries = map[stmt.Dialect]string{
	stmt.SQLite: `SELECT upper(type), name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'
		AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')`,
	stmt.Postgres: `SELECT kind, name FROM (
			SELECT CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW' WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END,
				quote_ident(relname), oid, relnamespace FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'S')
			UNION ALL SELECT 'ROUTINE', oid::regprocedure::text, oid, pronamespace FROM pg_proc
			UNION ALL SELECT 'TYPE', quote_ident(typname), oid, typnamespace FROM pg_type WHERE typtype IN ('e', 'd', 'r', 'c')
		) AS o (kind, name, id, namespace)
		WHERE namespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
		AND (kind = 'TABLE' OR NOT EXISTS (SELECT FROM pg_depend WHERE objid = o.id AND deptype = 'i'))
		AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = o.id AND deptype = 'e')
		ORDER BY kind IN ('ROUTINE', 'TYPE')`,
	stmt.MySQL: `SELECT CASE table_type WHEN 'VIEW' THEN 'VIEW' WHEN 'SEQUENCE' THEN 'SEQUENCE' ELSE 'TABLE' END, table_name
		FROM information_schema.tables WHERE table_schema = DATABASE()
		UNION ALL SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE()`,
}

type object struct{ kind, name, quoted string }

func (s *Session) objects(ctx context.Context) (objects []object, err error) {
	var kinds, names []string
	if err := s.Conn.NewRaw(objectQueries[s.Dialect]).Scan(ctx, &kinds, &names); err != nil {
		return nil, fmt.Errorf("list the tables: %w", err)
	}
	for i, name := range names {
		o := object{kinds[i], name, s.Dialect.Quote(name)}
		if s.Dialect == stmt.Postgres {
			o.name, o.quoted = strings.Trim(name, `"`), name
		}
		objects = append(objects, o)
	}
	return objects, nil
}

// DropAll drops every table, view, sequence, routine and type, and returns the tables' names.
func (s *Session) DropAll(ctx context.Context) (tables []string, err error) {
	objects, err := s.objects(ctx)
	if err != nil {
		return nil, err
	}
	bar := command.Progress(ctx, "Dropping", int64(len(objects)))
	defer bar.Finish()
	err = s.Tx(ctx, true, func(db bun.IDB) error {
		for _, o := range objects {
			drop := "DROP " + o.kind + " IF EXISTS " + o.quoted
			if s.Dialect == stmt.Postgres {
				drop += " CASCADE"
			}
			if err := Exec(ctx, db, drop); err != nil {
				return fmt.Errorf("drop %s: %w", o.name, err)
			}
			if bar.Add(1); o.kind == "TABLE" {
				tables = append(tables, o.name)
			}
		}
		return nil
	})
	return tables, err
}

// EmptyAll deletes the rows of every table but that of the migrations, restarts
// their numbering, and returns their names.
func (s *Session) EmptyAll(ctx context.Context) (tables []string, err error) {
	objects, err := s.objects(ctx)
	objects = slices.DeleteFunc(objects, func(o object) bool { return o.kind != "TABLE" || o.name == MigrationsTable })
	if err != nil || len(objects) == 0 {
		return nil, err
	}
	var quoted, statements []string
	for _, o := range objects {
		tables, quoted = append(tables, o.name), append(quoted, o.quoted)
		if s.Dialect == stmt.MySQL {
			statements = append(statements, "TRUNCATE TABLE "+o.quoted)
		} else {
			statements = append(statements, "DELETE FROM "+o.quoted)
		}
	}
	switch s.Dialect {
	case stmt.Postgres:
		statements = []string{"TRUNCATE " + strings.Join(quoted, ", ") + " RESTART IDENTITY"}
	case stmt.SQLite:
		numbered, err := Texts(ctx, s.Conn, "SELECT 'DELETE FROM ' || name FROM sqlite_master WHERE name = 'sqlite_sequence'")
		if err != nil {
			return nil, err
		}
		statements = append(statements, numbered...)
	}
	return tables, s.Tx(ctx, true, func(db bun.IDB) error {
		for _, statement := range statements {
			if err := Exec(ctx, db, statement); err != nil {
				return fmt.Errorf("empty the tables: %w", err)
			}
		}
		return nil
	})
}
