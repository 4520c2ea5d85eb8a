package engine

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// rows is a whole result, as the driver gave it.
type rows struct {
	width  int
	values []any
	// origin, if set, is a cache entry that starts with these rows. Whoever adds or moves any must clear it.
	origin *unpacked
}

func (r rows) len() int { return len(r.values) / max(r.width, 1) }

func (r rows) at(i int) []any { return r.values[i*r.width : (i+1)*r.width] }

// query reads a whole result, so that its connection is free before any of the user's code runs.
func (db *DB) query(ctx context.Context, s stmt.SQL, expected int) (result rows, err error) {
	_, err = db.run(ctx, s, func(ctx context.Context, conn bun.IConn, text string) (sql.Result, error) {
		if db.Dialect() == stmt.SQLite {
			ctx = backend.WithReusable(ctx)
		}
		cursor, err := conn.QueryContext(ctx, text, s.Args...)
		if err != nil {
			return nil, err
		}
		defer func() { _ = cursor.Close() }()
		names, err := cursor.Columns()
		if err != nil {
			return nil, err
		}
		result = rows{width: len(names), values: make([]any, 0, len(names)*min(expected, 128))}
		row, into := make([]any, len(names)), make([]any, len(names))
		for i := range into {
			into[i] = &row[i]
		}
		for cursor.Next() {
			if err := cursor.Scan(into...); err != nil {
				return nil, err
			}
			result.values = append(result.values, row...)
		}
		return driver.RowsAffected(result.len()), cursor.Err()
	})
	return result, err
}

func (db *DB) exec(ctx context.Context, s stmt.SQL) (sql.Result, error) {
	return db.run(ctx, s, func(ctx context.Context, conn bun.IConn, text string) (sql.Result, error) {
		return conn.ExecContext(ctx, text, s.Args...)
	})
}

// run sends a statement to the context's transaction or else the pool. Query
// hooks see its text and never its values.
func (db *DB) run(ctx context.Context, s stmt.SQL, send func(context.Context, bun.IConn, string) (sql.Result, error)) (result sql.Result, err error) {
	var conn bun.IConn = db.bun.DB
	t := db.transaction(ctx)
	if t != nil {
		t.statement.Lock()
		defer t.statement.Unlock()
		if t.broken != nil {
			return nil, t.broken
		}
		conn = t.Tx.Tx
	}
	text := s.Render(db.Dialect())
	if len(db.observers.all()) == 0 {
		result, err = send(ctx, conn, text)
	} else {
		event := &bun.QueryEvent{DB: db.bun, Query: text, QueryTemplate: text, StartTime: time.Now()}
		observed := db.observers.BeforeQuery(ctx, event)
		result, err = send(observed, conn, text)
		event.Result, event.Err = result, err
		db.observers.AfterQuery(observed, event)
	}
	if err == nil {
		return result, nil
	}
	explained := db.explain(err)
	if t != nil && db.driver.Classify(err) == backend.Deadlock {
		// MySQL has rolled everything back, and would commit each later statement by itself.
		t.broken = explained
	}
	return nil, explained
}

// explain turns a driver's error into one that a client may see, where there is one.
func (db *DB) explain(err error) error {
	switch db.driver.Classify(err) {
	case backend.Unique:
		return fault.Duplicate.WithCause(err)
	case backend.ForeignKey:
		return fault.MissingReference.WithCause(err)
	case backend.BadValue:
		return fault.DoesNotFit.WithCause(err)
	case backend.Busy, backend.Deadlock:
		return fault.Busy.WithCause(err)
	}
	return err
}
