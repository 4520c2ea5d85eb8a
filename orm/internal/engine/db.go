// Package engine runs the operations of a repository, on reflected records.
// Package orm is its typed face, and orm.DB converts to [DB] for orm/migrate.
package engine

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Config is what a database is opened with.
type Config struct {
	MaxConns int
	Keys     *crypt.Keyring
	// Cache is nil for one of the database's own, in the process.
	Cache    *cache.Cache
	CacheTTL time.Duration
	Settings func(reflect.Type) model.Settings
}

// handle is embedded under a name that orm.DB does not export.
type handle = catalog.Handle

// DB is a pool of connections and the models that use it.
type DB struct {
	handle
	config Config
	driver *backend.Driver
	source backend.Source
	bun    *bun.DB
	// discover lets bun's dialect ask the server for its version.
	discover  func()
	ownsCache bool
	// writer is held by the one transaction that SQLite allows, so that the
	// others wait in turn and without a connection. It is nil for a server.
	writer    chan struct{}
	observers observers
	ids       ids
	recent    recent

	mu sync.Mutex
	// types are the registered models. The catalog is nil while it lacks one.
	types    []reflect.Type
	known    map[reflect.Type]bool
	catalog  atomic.Pointer[model.Catalog]
	hooks    sync.Map // reflect.Type → []Hooks
	mistakes []error
}

// Open checks the URL and connects to nothing.
func Open(url string, config Config) (*DB, error) {
	driver, source, err := backend.Open(url)
	if err != nil {
		return nil, err
	}
	db := &DB{config: config, driver: driver, source: source, known: map[reflect.Type]bool{}, ownsCache: config.Cache == nil}
	db.handle = catalog.NewHandle(catalog.Answers{Finder: db.finder, Describe: db.describe, CheckKeys: db.checkKeys})
	if db.ownsCache {
		if db.config.Cache, err = cache.Open(""); err != nil {
			return nil, err
		}
	}
	if driver.Dialect == stmt.SQLite {
		db.writer = make(chan struct{}, 1)
	}
	pool, dialect := sql.OpenDB(source.Connector), driver.NewBun()
	pool.SetMaxOpenConns(config.MaxConns)
	pool.SetMaxIdleConns(config.MaxConns)
	if driver.Dialect != stmt.SQLite {
		// Servers and proxies drop connections that stay quiet.
		pool.SetConnMaxIdleTime(5 * time.Minute)
	}
	db.bun = bun.NewDB(pool, lateDialect{dialect}).WithQueryHook(&db.observers)
	db.discover = sync.OnceFunc(func() { dialect.Init(pool) })
	return db, nil
}

// lateDialect keeps bun from connecting before Start.
type lateDialect struct{ schema.Dialect }

func (lateDialect) Init(*sql.DB) {}

// Dialect says which database this is.
func (db *DB) Dialect() stmt.Dialect { return db.driver.Dialect }

// Source says where it is.
func (db *DB) Source() backend.Source { return db.source }

// Pool is bun on the pool, outside any transaction.
func (db *DB) Pool() *bun.DB { return db.bun }

// Start checks the models and their keys, and then that the database answers.
func (db *DB) Start(ctx context.Context) error {
	if err := errors.Join(db.Err(), db.checkKeys()); err != nil {
		return err
	}
	if err := db.Ping(ctx); err != nil {
		return err
	}
	db.discover()
	return nil
}

// Ping checks that the database answers.
func (db *DB) Ping(ctx context.Context) error {
	if err := db.bun.PingContext(ctx); err != nil {
		return fmt.Errorf("orm: cannot reach the %s database: %w", db.Dialect(), err)
	}
	return nil
}

// Stop closes the pool for good.
func (db *DB) Stop(ctx context.Context) error {
	err := db.bun.Close()
	if db.ownsCache {
		err = errors.Join(err, db.config.Cache.Stop(ctx))
	}
	return err
}

// Register adds model types.
func (db *DB) Register(types ...reflect.Type) {
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, t := range types {
		if t == nil {
			db.mistakes = append(db.mistakes, errors.New("orm: nil is not a model: pass a value such as Product{}"))
		} else if !db.known[t] {
			db.known[t], db.types = true, append(db.types, t)
			if compiled := db.catalog.Load(); compiled != nil && !compiled.Has(t) {
				db.catalog.Store(nil)
			}
		}
	}
}

// Catalog compiles the models when first asked, so that the order of registration does not matter.
func (db *DB) Catalog() *model.Catalog {
	if compiled := db.catalog.Load(); compiled != nil {
		return compiled
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.catalog.Load() == nil {
		compiled := model.Compile(model.Source{
			Types: db.types, Dialect: db.Dialect(), Bun: db.driver.NewBun(), Settings: db.config.Settings, Check: db.checkActive,
		})
		db.teachBun(compiled)
		db.catalog.Store(compiled)
	}
	return db.catalog.Load()
}

// teachBun registers the junctions, which raw queries would otherwise not find by name.
func (db *DB) teachBun(catalog *model.Catalog) {
	for _, m := range catalog.Models {
		if _, err := catalog.Model(m.Type); err == nil && m.Junction {
			db.bun.Table(m.Type)
		}
	}
}

func (db *DB) checkActive(m *model.Model) error {
	b := db.builder(context.Background(), nil)
	if _, err := b.Where(nil, m, m.Active); err != nil {
		return fmt.Errorf("%s.Defaults: Active: %w", m.Type, err)
	}
	return nil
}

// Err joins every mistake in the models and in what is attached to them.
func (db *DB) Err() error {
	err := db.Catalog().Err()
	db.mu.Lock()
	defer db.mu.Unlock()
	return errors.Join(append(slices.Clip(db.mistakes), err)...)
}

func (db *DB) checkKeys() error {
	var missing []error
	for _, m := range db.Catalog().Models {
		for _, c := range m.Columns {
			var err error
			if c.Save.Encrypt {
				err = db.config.Keys.CanEncrypt()
			} else if c.Save.HMAC != "" {
				err = db.config.Keys.CanHMAC()
			}
			if err != nil {
				missing = append(missing, fmt.Errorf("%s needs a key: %w", c.Field, err))
			}
		}
	}
	return errors.Join(missing...)
}
