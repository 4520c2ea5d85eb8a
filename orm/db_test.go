package orm_test

import (
	"context"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

func TestABadURLNeverShowsItsPassword(t *testing.T) {
	for text, cause := range map[string]string{
		"":                                  "starts with sqlite:",
		"oracle://me:s3cret@127.0.0.1/app":  "starts with sqlite:",
		"me:s3cret@tcp(127.0.0.1:3306)/app": "starts with sqlite:",
		"sqlite:":                           "names no file",
		"mysql://me:s3cret@127.0.0.1":       "names no database",
		"mysql://me:s3cret@127.0.0.1/app?timeout=soon":    "query string",
		"postgres://me:s3cret@127.0.0.1/app?sslmode=mild": "sslmode",
		"postgres://me:s3cret%@127.0.0.1/app":             "percent-encoded",
		"postgres://me:12/s3cret@127.0.0.1/app":           "percent-encoded",
		"postgres://me:12?s3cret@127.0.0.1/app":           "percent-encoded",
		"mysql://me:12#s3cret@127.0.0.1/app":              "percent-encoded",
	} {
		_, err := orm.Open(text)
		require.ErrorContains(t, err, cause, text)
		assert.NotContains(t, err.Error(), "s3cret")
	}
	for _, option := range []orm.Option{orm.MaxConns(0), orm.CacheTTL(0)} {
		_, err := orm.Open("sqlite::memory:", option)
		assert.ErrorContains(t, err, "more than zero")
	}
}

func TestSQLiteFiles(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("TMPDIR", dir)
	for text, file := range map[string]string{
		"sqlite:storage/a.db": "storage/a.db", " sqlite://my data/b%23.db\n": "my data/b#.db", "sqlite://" + dir + "/100%.db": "100%.db", "file:d.db?_synchronous=NORMAL": "d.db",
	} {
		db := must(orm.Open(text))
		assert.NoFileExists(t, file, "Open connects to nothing")
		require.NoError(t, db.Start(t.Context()))
		assert.FileExists(t, file)
		require.NoError(t, db.Stop(t.Context()))
	}

	memory, other := dbtest.Open(t, "sqlite::memory:"), dbtest.Open(t, "sqlite://:memory:")
	assert.Len(t, dbtest.Sync(t, memory, item{}), 1)
	assert.Len(t, dbtest.Sync(t, other, item{}), 1, "each is its own database")
	require.NoError(t, memory.Stop(t.Context()))
	assert.Len(t, must(filepath.Glob("warlock-sqlite-*")), 1)

	require.NoError(t, os.WriteFile("text.db", []byte("This is not a database, though it is long enough to be read as one."), 0o600))
	assert.ErrorContains(t, must(orm.Open("sqlite:text.db")).Start(t.Context()), "text.db")
}

func TestAServerThatGoesAway(t *testing.T) {
	t.Parallel()
	for _, dialect := range dbtest.Dialects()[1:] {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			ctx, proxy := t.Context(), testenv.NewProxy(t, dbtest.URL(t, dialect))
			proxy.Down()
			db := must(orm.Open(proxy.URL, orm.MaxConns(1)))
			defer func() { assert.NoError(t, db.Stop(ctx)) }()
			assert.ErrorContains(t, db.Start(ctx), "cannot reach the "+dialect+" database")

			proxy.Up()
			require.NoError(t, db.Start(ctx))
			dbtest.Sync(t, db, item{})
			repo := orm.NewRepo[item](db)
			assert.Error(t, db.Tx(ctx, func(ctx context.Context) error {
				require.NoError(t, repo.Create(ctx, &item{ID: 1}))
				orm.AfterCommit(ctx, func(context.Context) { t.Error("nothing was committed") })
				proxy.Down()
				return nil
			}))
			assert.Error(t, db.Check(ctx))
			_, err := repo.Find(ctx, 1)
			require.Error(t, err)
			assert.NotErrorIs(t, err, orm.ErrNotFound)

			proxy.Up()
			assert.NoError(t, db.Check(ctx))
			assert.Equal(t, "", ids(t, ctx, repo, orm.Query{}))
		})
	}
}

func TestScratchOnPostgres(t *testing.T) {
	t.Parallel()
	ctx, server := t.Context(), testenv.URL(t, "TEST_POSTGRES_URL")
	scratch, drop, err := orm.Scratch(ctx, server)
	require.NoError(t, err)
	assert.NotEqual(t, must(url.Parse(server)).Path, must(url.Parse(scratch)).Path)
	db := dbtest.Open(t, scratch)
	assert.Len(t, dbtest.Sync(t, db, item{}), 1)
	require.NoError(t, drop(ctx), "even with a connection open")
	assert.ErrorContains(t, must(orm.Open(scratch)).Start(ctx), "does not exist")
}

func TestFrom(t *testing.T) {
	db, app := dbtest.Open(t, "sqlite::memory:"), &ambient.App{}
	ambient.Provide(app, db)
	assert.Same(t, db, orm.From(ambient.WithApp(t.Context(), app)))
	assert.Nil(t, orm.From(t.Context()))
	assert.Equal(t, []string{"database", "sqlite"}, []string{db.Name(), db.Dialect()})
}

func TestNoDriverIsLinkedUnasked(t *testing.T) {
	t.Parallel()
	dependencies := string(must(exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()))
	assert.Contains(t, dependencies, "github.com/uptrace/bun\n")
	assert.NotRegexp(t, "jackc|go-sql-driver|modernc|go-redis", dependencies)
}
