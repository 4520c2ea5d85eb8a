// Package orm stores tagged structs in SQLite, PostgreSQL or MySQL, with the same
// answers from each. A [Repo] reads and writes one model, inside the scopes and the
// transaction of the context, and bun stays within reach for everything else.
//
// Import the driver that the URL needs: orm/sqlite, orm/postgres or orm/mysql.
// Package orm/migrate makes the tables.
package orm

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm/internal/engine"
)

// DB is a pool of connections with its models and their hooks. It is safe for concurrent use.
type DB engine.DB

func (db *DB) engine() *engine.DB { return (*engine.DB)(db) }

// Option changes how a database is opened.
type Option func(*options)

type options struct{ engine.Config }

// MaxConns bounds the pool. The default is 16.
func MaxConns(n int) Option { return func(o *options) { o.MaxConns = n } }

// Keys gives the keys for save:"encrypt" and "hmac", and the cost for "hash".
func Keys(keyring *crypt.Keyring) Option { return func(o *options) { o.Keys = keyring } }

// Cache is where [Repo.Cached] keeps rows. Every process that writes to the database
// should be given the same one. The default is a cache of this DB's own, in the process.
func Cache(c *cache.Cache) Option { return func(o *options) { o.Cache = c } }

// CacheTTL is how long cached rows live, and so the longest that they can be
// stale after a write that no repository saw. The default is five minutes.
func CacheTTL(ttl time.Duration) Option { return func(o *options) { o.CacheTTL = ttl } }

// Open checks a URL and connects to nothing. The driver packages say which URLs they take.
func Open(url string, opts ...Option) (*DB, error) {
	o := options{engine.Config{MaxConns: 16, CacheTTL: 5 * time.Minute, Settings: settingsOf}}
	for _, opt := range opts {
		opt(&o)
	}
	if o.MaxConns < 1 || o.CacheTTL <= 0 {
		return nil, errors.New("orm: MaxConns and CacheTTL must be more than zero")
	}
	if o.Keys == nil {
		o.Keys = crypt.From(context.Background())
	}
	db, err := engine.Open(url, o.Config)
	return (*DB)(db), err
}

// From returns the database of the application that ctx belongs to, or nil.
func From(ctx context.Context) *DB {
	db, _ := ambient.Service[*DB](ctx)
	return db
}

// Name is the connector's name, "database".
func (db *DB) Name() string { return "database" }

// Start connects. It fails first on [DB.Err], and on a model that needs a key that [Keys] did not give.
func (db *DB) Start(ctx context.Context) error { return db.engine().Start(ctx) }

// Check reports whether the database answers.
func (db *DB) Check(ctx context.Context) error { return db.engine().Ping(ctx) }

// Stop closes the pool for good, once the running statements have finished.
func (db *DB) Stop(ctx context.Context) error { return db.engine().Stop(ctx) }

// Dialect is "sqlite", "postgres" or "mysql".
func (db *DB) Dialect() string { return db.engine().Dialect().String() }

// Register adds models, given as values or pointers, and those that their relations reach.
// [NewRepo] does the same for its own.
func (db *DB) Register(models ...any) {
	types := make([]reflect.Type, len(models))
	for i, m := range models {
		if types[i] = reflect.TypeOf(m); m != nil && types[i].Kind() == reflect.Pointer {
			types[i] = types[i].Elem()
		}
	}
	db.engine().Register(types...)
}

// Err joins every mistake in the registered models and their resolvers. It needs no connection.
func (db *DB) Err() error { return db.engine().Err() }

// Tx runs work in a transaction, which repositories join through the context that
// work is given. An error or a panic rolls it back. Inside another it is a savepoint.
func (db *DB) Tx(ctx context.Context, work func(ctx context.Context) error) error {
	return db.engine().Tx(ctx, work)
}

// AfterCommit runs work once the context's transaction has committed, and never if
// that, or the savepoint around the call, is rolled back. Without a transaction it runs now.
func AfterCommit(ctx context.Context, work func(ctx context.Context)) {
	if later := ambient.From(ctx).AfterCommit; later != nil {
		later(work)
	} else {
		work(ctx)
	}
}

// Bun returns the context's transaction, or else the *bun.DB. Queries made with it
// know nothing of scopes, hooks, save tags or the cache: see [Repo.NewSelect] and [Repo.ClearCache].
func (db *DB) Bun(ctx context.Context) bun.IDB { return db.engine().Bun(ctx) }

// Observe adds a hook that sees every statement. Those of repositories come
// with placeholders, and without their values.
func (db *DB) Observe(hook bun.QueryHook) { db.engine().Observe(hook) }
