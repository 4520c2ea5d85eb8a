// Package dbtest gives a test an empty database of its own, on each of the three.
package dbtest

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
	_ "github.com/warlock/warlock/orm/mysql"    // One of the three.
	_ "github.com/warlock/warlock/orm/postgres" // One of the three.
	_ "github.com/warlock/warlock/orm/sqlite"   // One of the three.
)

// Dialects names the databases.
func Dialects() []string { return []string{"sqlite", "postgres", "mysql"} }

// EachURL runs test in parallel on each database. A server without its TEST_…_URL is skipped.
func EachURL(t *testing.T, test func(t *testing.T, url string)) {
	t.Helper()
	t.Parallel()
	for _, dialect := range Dialects() {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			test(t, URL(t, dialect))
		})
	}
}

// Each is [EachURL] with the database opened, and the tables of the models made.
func Each(t *testing.T, models []any, test func(t *testing.T, db *orm.DB)) {
	t.Helper()
	EachURL(t, func(t *testing.T, url string) {
		db := Open(t, url)
		Sync(t, db, models...)
		test(t, db)
	})
}

// URL returns the address of an empty database that is removed when the test ends.
// On PostgreSQL it is a schema, which is far quicker to make.
func URL(t testing.TB, dialect string) string {
	t.Helper()
	server := "sqlite::memory:"
	if dialect != "sqlite" {
		server = testenv.URL(t, "TEST_"+strings.ToUpper(dialect)+"_URL")
	}
	if dialect != "postgres" {
		url, drop, err := orm.Scratch(t.Context(), server)
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, drop(context.Background())) })
		return url
	}
	name, separator := testenv.Name(), "?"
	if strings.Contains(server, "?") {
		separator = "&"
	}
	server += separator + "synchronous_commit=off"
	admin := Open(t, server)
	run := func(statement string) {
		_, err := admin.Bun(context.Background()).ExecContext(context.Background(), statement)
		require.NoError(t, err)
	}
	run(`CREATE SCHEMA "` + name + `"`)
	t.Cleanup(func() { run(`DROP SCHEMA "` + name + `" CASCADE`) })
	return server + "&search_path=" + name
}

// Keyring has fixed keys, and the lowest cost for passwords.
func Keyring(t testing.TB) *crypt.Keyring {
	t.Helper()
	keyring, err := crypt.New(strings.Repeat("0123456789abcdef", 4), strings.Repeat("fedcba9876543210", 4), crypt.PasswordCost(4))
	require.NoError(t, err)
	return keyring
}

// Open starts a database with [Keyring], and stops it when the test ends.
func Open(t testing.TB, url string, options ...orm.Option) *orm.DB {
	t.Helper()
	db, err := orm.Open(url, append([]orm.Option{orm.Keys(Keyring(t))}, options...)...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Stop(context.Background())) })
	require.NoError(t, db.Start(t.Context()))
	return db
}

// Sync registers models, adds what the database lacks of all its models' tables, and returns that.
func Sync(t testing.TB, db *orm.DB, models ...any) []schema.Change {
	t.Helper()
	db.Register(models...)
	require.NoError(t, db.Err())
	inner := (*engine.DB)(db)
	live, err := schema.Inspect(t.Context(), inner.Pool(), inner.Dialect())
	require.NoError(t, err)
	changes := schema.Diff(schema.FromModels(inner.Catalog().Models), live)
	require.NoError(t, schema.Apply(t.Context(), inner.Pool(), changes))
	return changes
}
