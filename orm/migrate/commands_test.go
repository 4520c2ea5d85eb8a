package migrate_test

import (
	"context"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/migrate"
)

func TestRollbackUndoesTheLastRunOrSomeSteps(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		all := []migrate.Migration{up("1", migrate.CreateTable("a", id)), makes("3", "c"), makes("2", "b"), makes("4", "d")}
		start(t, url, shop(all[:2]...)).up()
		p := start(t, url, shop(all...))
		assert.Regexp(t, `(?s)shop/1 +applied +1 +\d{4}-.*shop/3 +applied.*shop/2 +pending`, p.run("migrate --list"))
		assert.Equal(t, "Applied shop/2\nApplied shop/4\nThe database is up to date\n", p.run("migrate"))
		assert.Equal(t, "Rolled back shop/4\nRolled back shop/2\n", p.run("migrate --rollback --force"))

		assert.Contains(t, p.fails("migrate --rollback --force"), "shop/1 cannot be rolled back")
		assert.Equal(t, []string{"a", "c"}, p.tables())
		p.run("migrate --rollback --steps 1 --force")
		assert.Equal(t, []string{"a"}, p.tables())
		assert.Equal(t, []string{"1"}, p.applied())
	})
}

func TestDestructiveCommandsAskAndInProductionNeedForce(t *testing.T) {
	for _, line := range []string{"drop.tables", "migrate --fresh", "migrate --rollback"} {
		p := start(t, dbtest.URL(t, "sqlite"), shop(makes("1", "a")))
		fill := func() { p.up().exec("INSERT INTO a (id) VALUES (1)") }
		kept := func() bool { return len(p.tables()) == 1 && len(p.values("SELECT id FROM a")) == 1 }
		fill()
		assert.Contains(t, p.fails(line), "add --force")
		p.answer = "n\n"
		assert.Contains(t, p.fails(line), "nothing was changed")
		p.answer = "y\n"
		assert.Contains(t, p.in("production").fails(line), "in production that needs --force")
		assert.True(t, kept(), line)

		p.run(line + " --force")
		assert.False(t, kept(), line)
		fill()
		p.in("development").run(line)
		assert.False(t, kept(), line)
	}
}

func TestFlagsThatMakeNoSenseAreRefused(t *testing.T) {
	p := start(t, dbtest.URL(t, "sqlite"), shop(makes("1", "a"))).up()
	for _, line := range []string{"migrate --fresh --rollback --force", "migrate --list --fresh --force", "migrate --steps 1", "migrate --rollback --steps 0 --force"} {
		p.fails(line)
	}
	assert.Contains(t, p.fails("migrate.mark shop/2 applied"), "there is no migration shop/2")
	assert.Equal(t, []string{"1"}, p.applied())
}

func TestFreshRemovesWhateverMigrationsMade(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		p := start(t, url, library(laterBook{}), shop(up("1",
			migrate.SQL("CREATE VIEW titles AS SELECT title FROM books"), migrate.CreateTable("Odd name?", id),
			migrate.Only("postgres", migrate.SQL(`CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (a int); CREATE SEQUENCE tickets; CREATE TABLE s (id serial);
				CREATE FUNCTION f(m mood) RETURNS int AS $$ BEGIN RETURN 1; END $$ LANGUAGE plpgsql; SELECT set_config('search_path', '', false)`)),
			migrate.Only("mysql", migrate.SQL("CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END")),
			migrate.Only("sqlite", migrate.SQL("CREATE VIRTUAL TABLE words USING fts5(word)")),
		))).up()
		p.exec("INSERT INTO shelves (id) VALUES (1)", "INSERT INTO books (title, shelf_id) VALUES ('a', 1)")
		books := orm.NewRepo[laterBook](p.db).Cached()
		_, err := books.Find(p.ctx, 1)
		require.NoError(t, err)

		p.run("migrate -f --force")
		assert.Empty(t, p.values("SELECT title FROM titles"))
		_, err = books.Find(p.ctx, 1)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		assert.Contains(t, p.run("drop.tables -f"), "Dropped Odd name?, books, ")
		assert.Empty(t, p.live().Tables)
	})
}

func TestIndexesAreBuiltOnlyForModulesWithoutMigrations(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		p := start(t, url, library(laterBook{}))
		assert.Contains(t, p.fails("db.indexes"), "run migrate first")
		drop := "DROP INDEX books_title_key"
		if p.db.Dialect() == "mysql" {
			drop += " ON books"
		}
		p.up().exec(drop)
		assert.ErrorContains(t, p.Verify(p.ctx), "index books.books_title_key")

		owner := start(t, url, migrate.Module{Name: "library", Models: []any{laterBook{}}, Migrations: []migrate.Migration{up("1", migrate.SQL("SELECT 1"))}})
		assert.Contains(t, owner.run("db.indexes"), "books_title_key is left to a migration")
		assert.Contains(t, p.run("db.indexes"), "Added index books.books_title_key")
		assert.NoError(t, p.Verify(p.ctx))

		owner.up().exec(drop)
		assert.NoError(t, p.Verify(p.ctx), "a newer program has taken the table over")
		assert.Contains(t, p.log.String(), "the unique index books.books_title_key is missing")
	})
}

func TestCreateDatabase(t *testing.T) {
	for _, variable := range []string{"", "TEST_POSTGRES_URL", "TEST_MYSQL_URL"} {
		t.Run(variable, func(t *testing.T) {
			t.Parallel()
			address, name := "sqlite:"+t.TempDir()+"/new/app.db", ""
			if variable != "" {
				u, err := url.Parse(testenv.URL(t, variable))
				require.NoError(t, err)
				name = "a-" + testenv.Name()
				u.Path = "/" + name
				address = u.String()
			}
			t.Cleanup(func() { require.NoError(t, schema.DropDatabase(context.Background(), address)) })
			db, err := orm.Open(address)
			require.NoError(t, err)
			p := &program{Migrator: migrate.New(db, library(Book{})), t: t, ctx: t.Context()}
			assert.Contains(t, p.run("create-database "+name), "Created")
			assert.Contains(t, p.run("create-database"), "there already")
			assert.Contains(t, p.run("migrate"), "Added table books")
			assert.Error(t, db.Check(t.Context()), "the command disconnects what it has connected")
		})
	}
}
