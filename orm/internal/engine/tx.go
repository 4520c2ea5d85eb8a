package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// transaction is one transaction with all its savepoints.
type transaction struct {
	bun.Tx
	// outside is the context for work that follows the commit.
	outside context.Context

	// statement is held while one runs, and guards broken.
	statement sync.Mutex
	broken    error

	mu               sync.Mutex
	ended, committed bool
	depth            int
	afterCommit      []func(context.Context)
	undo             []func()
	changed          []string
}

type transactionKey struct{ db *DB }

func (db *DB) transaction(ctx context.Context) *transaction {
	t, _ := ctx.Value(transactionKey{db}).(*transaction)
	return t
}

// Bun returns the context's transaction, or else the pool.
func (db *DB) Bun(ctx context.Context) bun.IDB {
	db.Catalog()
	if t := db.transaction(ctx); t != nil {
		return t.Tx
	}
	return db.bun
}

// Tx runs work in a transaction, or in a savepoint of the context's.
func (db *DB) Tx(ctx context.Context, work func(context.Context) error) error {
	if t := db.transaction(ctx); t != nil {
		return db.savepoint(ctx, t, work)
	}
	t := &transaction{outside: context.WithoutCancel(ctx)}
	if err := db.transact(ctx, t, work); err != nil {
		return err
	}
	for _, after := range t.afterCommit {
		after(t.outside)
	}
	return nil
}

func (db *DB) transact(ctx context.Context, t *transaction, work func(context.Context) error) (err error) {
	release, err := db.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	if t.Tx, err = db.bun.BeginTx(ctx, nil); err != nil {
		return db.explain(err)
	}
	committed := false
	defer func() {
		if !committed {
			// After a failed commit, or a cancelled context, there is nothing left to roll back.
			_ = t.Rollback()
			t.forget(0, 0)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.ended, t.committed = true, committed
	}()

	inside, values := ambient.Derive(context.WithValue(ctx, transactionKey{db}, t))
	values.AfterCommit = t.later
	if err := work(inside); err != nil {
		return err
	}
	if err := errors.Join(t.failure(), ctx.Err()); err != nil {
		return err
	}
	err = t.Commit()
	// A commit whose answer was lost may still have happened.
	db.invalidate(t.outside, t.changed)
	if committed = err == nil; !committed {
		return db.explain(err)
	}
	return nil
}

func (db *DB) takeTurn(ctx context.Context) (release func(), err error) {
	if db.writer == nil {
		return func() {}, nil
	}
	select {
	case db.writer <- struct{}{}:
		return func() { <-db.writer }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(backend.LockTimeout):
		return nil, fault.Busy.WithCause(errors.New("SQLite's write lock stayed taken: inside db.Tx, write with the context that it gives"))
	}
}

func (db *DB) savepoint(ctx context.Context, t *transaction, work func(context.Context) error) error {
	t.mu.Lock()
	t.depth++
	name, deferred, undone := stmt.Raw(fmt.Sprint("level_", t.depth)), len(t.afterCommit), len(t.undo)
	t.mu.Unlock()
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.depth--
	}()
	if _, err := db.exec(ctx, stmt.F("SAVEPOINT ?", name)); err != nil {
		return err
	}

	// A context that ends must not keep the savepoint from being settled.
	steady, kept := context.WithoutCancel(ctx), false
	defer func() {
		if kept {
			return
		}
		t.forget(deferred, undone)
		_, err := db.exec(steady, stmt.F("ROLLBACK TO SAVEPOINT ?", name))
		if err == nil {
			_, err = db.exec(steady, stmt.F("RELEASE SAVEPOINT ?", name))
		}
		t.statement.Lock()
		defer t.statement.Unlock()
		if err != nil && t.broken == nil {
			t.broken = fmt.Errorf("orm: the transaction is lost: %w", err)
		}
	}()
	if err := work(ctx); err != nil {
		return err
	}
	_, err := db.exec(steady, stmt.F("RELEASE SAVEPOINT ?", name))
	kept = err == nil
	return err
}

func (t *transaction) failure() error {
	t.statement.Lock()
	defer t.statement.Unlock()
	return t.broken
}

// later defers work until the commit. Work that comes too late runs at once, or never after a rollback.
func (t *transaction) later(work func(context.Context)) {
	t.mu.Lock()
	committed := t.committed
	if !t.ended {
		t.afterCommit = append(t.afterCommit, work)
	}
	t.mu.Unlock()
	if committed {
		work(t.outside)
	}
}

// forget drops what was deferred since a mark, and undoes what was noted since another.
func (t *transaction) forget(deferred, undone int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.afterCommit = t.afterCommit[:min(deferred, len(t.afterCommit))]
	undone = min(undone, len(t.undo))
	for _, undo := range t.undo[undone:] {
		undo()
	}
	t.undo = t.undo[:undone]
}

func (db *DB) onRollback(ctx context.Context, undo func()) {
	if t := db.transaction(ctx); t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.undo = append(t.undo, undo)
	}
}

// Changed ends the cached reads of tables: after the commit, inside a transaction.
func (db *DB) Changed(ctx context.Context, tables ...string) {
	t := db.transaction(ctx)
	if t == nil {
		db.invalidate(ctx, tables)
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, table := range tables {
		if !slices.Contains(t.changed, table) {
			t.changed = append(t.changed, table)
		}
	}
}
