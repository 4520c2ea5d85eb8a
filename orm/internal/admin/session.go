// Package admin is what migrations and seeds share: a lock that holds across
// processes, the removal of every table or row, and the question asked before that.
package admin

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"database/sql/driver"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"path/filepath"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// The tables that record what has run.
const (
	MigrationsTable = "warlock_migrations"
	SeedsTable      = "warlock_seeds"
)

// Session is a connection of its own that holds a lock. The database frees the lock
// when the connection ends, and what is set on the connection never reaches the pool.
type Session struct {
	Conn    bun.Conn
	Dialect stmt.Dialect
	closers []func() error
}

// Locked runs work under the named lock, which it waits for as long as ctx lasts.
func Locked(ctx context.Context, db *engine.DB, name string, work func(*Session) error) error {
	s := &Session{Dialect: db.Dialect()}
	defer func() {
		// Whatever these report, the connections are gone, and the lock with them.
		for _, closer := range slices.Backward(s.closers) {
			_ = closer()
		}
	}()
	try, err := s.open(ctx, db, name)
	for waits := 0; err == nil; waits++ {
		var taken bool
		if taken, err = try(); taken && err == nil {
			return work(s)
		}
		if waits == 10 {
			Logger(ctx).InfoContext(ctx, "waiting for another process to finish its "+name)
		}
		// A statement that waited in the server would deadlock with CREATE INDEX CONCURRENTLY.
		select {
		case <-time.After(time.Duration(min(waits+1, 25)) * 10 * time.Millisecond):
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return fmt.Errorf("take the lock on %s: %w", name, err)
}

// borrowed hides a connector's Close, which belongs to the application's pool.
type borrowed struct{ driver.Connector }

func (s *Session) open(ctx context.Context, db *engine.DB, name string) (try func() (bool, error), err error) {
	pool := bun.NewDB(sql.OpenDB(borrowed{db.Source().Connector}), db.Pool().Dialect())
	s.closers = append(s.closers, pool.Close)
	if s.Conn, err = pool.Conn(ctx); err != nil {
		return nil, err
	}
	s.closers = append(s.closers, s.Conn.Close)
	if s.Dialect == stmt.SQLite {
		return s.openLockFile(ctx, name)
	}

	scope := db.Source().Database
	if s.Dialect == stmt.Postgres {
		if err := s.Conn.QueryRowContext(ctx, "SELECT COALESCE(current_schema(), '')").Scan(&scope); err != nil {
			return nil, err
		}
		// These let the server notice a holder that died in a long statement, or with its machine.
		// Some versions and systems refuse them, and then only take longer.
		_, _ = s.Conn.ExecContext(ctx, "SET client_connection_check_interval = 1000")
		_, _ = s.Conn.ExecContext(ctx, "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3")
	}
	digest := sha256.Sum256([]byte("warlock " + name + " " + scope))
	take, release, key := "SELECT pg_try_advisory_lock(?)", "SELECT pg_advisory_unlock(?)", any(int64(binary.BigEndian.Uint64(digest[:])>>1))
	if s.Dialect == stmt.MySQL {
		take, release, key = "SELECT GET_LOCK(?, 0)", "SELECT RELEASE_LOCK(?)", "warlock_"+hex.EncodeToString(digest[:16])
	}
	return func() (taken bool, err error) {
		if err = s.Conn.QueryRowContext(ctx, take, key).Scan(&taken); taken {
			// A pooler would keep the server's connection, and so the lock, after ours has closed.
			s.closers = append(s.closers, func() error { return Exec(ctx, s.Conn, release, key) })
		}
		return taken, err
	}, nil
}

// openLockFile locks by a transaction on an empty database beside the real one. That
// leaves the real one free to commit, and works wherever SQLite's own locks do.
func (s *Session) openLockFile(ctx context.Context, name string) (try func() (bool, error), err error) {
	var path string
	if err := s.Conn.QueryRowContext(ctx, "SELECT file FROM pragma_database_list WHERE name = 'main'").Scan(&path); err != nil {
		return nil, err
	}
	file := (&url.URL{Path: filepath.ToSlash(path) + "-" + name + ".lock"}).EscapedPath()
	sqlite, source, err := backend.Open("sqlite:" + file + "?_journal_mode=MEMORY&_busy_timeout=0")
	if err != nil {
		return nil, err
	}
	pool := sql.OpenDB(source.Connector)
	s.closers = append(s.closers, pool.Close)
	return func() (bool, error) {
		held, err := pool.BeginTx(context.WithoutCancel(ctx), nil)
		switch {
		case sqlite.Classify(err) == backend.Busy:
			return false, nil
		case err != nil:
			return false, err
		}
		s.closers = append(s.closers, held.Rollback)
		return true, nil
	}, nil
}

// Tx runs work in a transaction. With loose, foreign keys are off meanwhile, where
// that can be done; SQLite checks them before the commit instead.
func (s *Session) Tx(ctx context.Context, loose bool, work func(bun.IDB) error) (err error) {
	if loose = loose && s.Dialect != stmt.Postgres; loose {
		setting := "PRAGMA foreign_keys = ?"
		if s.Dialect == stmt.MySQL {
			setting = "SET foreign_key_checks = ?"
		}
		if err := Exec(ctx, s.Conn, setting, 0); err != nil {
			return err
		}
		defer func() {
			if restored := Exec(ctx, s.Conn, setting, 1); err == nil {
				err = restored
			}
		}()
	}
	return s.Conn.RunInTx(ctx, nil, func(ctx context.Context, tx bun.Tx) error {
		if !loose || s.Dialect != stmt.SQLite {
			return work(tx)
		}
		const orphans = `SELECT "table" || ' to ' || parent FROM pragma_foreign_key_check`
		before, err := Texts(ctx, tx, orphans)
		if err == nil {
			err = work(tx)
		}
		if err != nil {
			return err
		}
		after, err := Texts(ctx, tx, orphans)
		if len(after) > len(before) {
			return fmt.Errorf("rows would break the foreign keys from %v", slices.Compact(after))
		}
		return err
	})
}

// Exec runs a statement. Without args its text goes to the database untouched.
func Exec(ctx context.Context, db bun.IDB, query string, args ...any) error {
	_, err := db.ExecContext(ctx, query, args...)
	return err
}

// Texts returns the one column of a query.
func Texts(ctx context.Context, db bun.IDB, query string, args ...any) (texts []string, err error) {
	if err = db.NewRaw(query, args...).Scan(ctx, &texts); errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return texts, err
}

// Logger is the application's, or else the default.
func Logger(ctx context.Context) *slog.Logger {
	if logger, ok := ambient.Service[*slog.Logger](ctx); ok {
		return logger
	}
	return slog.Default()
}
