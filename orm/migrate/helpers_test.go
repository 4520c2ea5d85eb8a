package migrate_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/migrate"
)

// program is one release of an application, on its database.
type program struct {
	*migrate.Migrator
	t   testing.TB
	db  *orm.DB
	ctx context.Context
	log *bytes.Buffer
	// answer is what its user types.
	answer string
}

func start(t testing.TB, url string, modules ...migrate.Module) *program {
	p := &program{t: t, db: dbtest.Open(t, url), log: new(bytes.Buffer)}
	p.Migrator = migrate.New(p.db, modules...)
	return p.in("development")
}

func (p *program) in(environment string) *program {
	app := &ambient.App{}
	ambient.Provide(app, slog.New(slog.NewTextHandler(p.log, nil)))
	ambient.Provide(app, config.FromMap(map[string]string{"APP_ENV": environment}))
	p.ctx = ambient.WithApp(p.t.Context(), app)
	return p
}

func (p *program) up() *program {
	p.t.Helper()
	require.NoError(p.t, p.Up(p.ctx))
	return p
}

func (p *program) try(line string) (string, error) {
	var out strings.Builder
	err := command.Runner{Commands: p.Commands(), Stdin: strings.NewReader(p.answer), Stdout: &out, Stderr: io.Discard}.Run(p.ctx, strings.Fields(line))
	return out.String(), err
}

func (p *program) run(line string) string {
	p.t.Helper()
	out, err := p.try(line)
	require.NoError(p.t, err)
	return out
}

func (p *program) fails(line string) string {
	p.t.Helper()
	_, err := p.try(line)
	require.Error(p.t, err)
	return err.Error()
}

func (p *program) sql(statement string) error { return admin.Exec(p.ctx, p.db.Bun(p.ctx), statement) }

func (p *program) exec(statements ...string) {
	p.t.Helper()
	for _, statement := range statements {
		require.NoError(p.t, p.sql(statement), statement)
	}
}

func (p *program) values(query string) []string {
	p.t.Helper()
	texts, err := admin.Texts(p.ctx, p.db.Bun(p.ctx), query)
	require.NoError(p.t, err)
	return texts
}

func (p *program) live() *schema.Live {
	p.t.Helper()
	live, err := schema.Inspect(p.ctx, p.db.Bun(p.ctx), (*engine.DB)(p.db).Dialect())
	require.NoError(p.t, err)
	return live
}

// tables leaves out that of the migrations.
func (p *program) tables() (names []string) {
	for _, t := range p.live().Tables {
		if t.Name != admin.MigrationsTable {
			names = append(names, t.Name)
		}
	}
	return names
}

func (p *program) applied() []string {
	return p.values("SELECT name FROM warlock_migrations WHERE unfinished = '' ORDER BY position")
}

var id = migrate.Column{Name: "id", Type: migrate.Int64, Key: true, Auto: true}

func shop(migrations ...migrate.Migration) migrate.Module {
	return migrate.Module{Name: "shop", Migrations: migrations}
}

func up(name string, steps ...migrate.Step) migrate.Migration {
	return migrate.Migration{Name: name, Up: steps}
}

// makes is a migration that makes one table, and can be rolled back.
func makes(name, table string, parts ...migrate.Part) migrate.Migration {
	return migrate.Migration{Name: name, Up: []migrate.Step{migrate.CreateTable(table, append([]migrate.Part{id}, parts...)...)}, Down: []migrate.Step{migrate.DropTable(table)}}
}

func text(name string, length int) migrate.Column {
	return migrate.Column{Name: name, Type: migrate.Text, Length: length}
}

func columns(names ...string) []string { return names }
