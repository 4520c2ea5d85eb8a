// Package backend is where the drivers register, and what they provide.
package backend

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/stmt"
)

// ConnectTimeout bounds the opening of a connection, unless the URL says otherwise.
const ConnectTimeout = 10 * time.Second

// LockTimeout bounds the wait for SQLite's one write lock.
const LockTimeout = 30 * time.Second

// Driver is one kind of database.
type Driver struct {
	Dialect stmt.Dialect
	// NewBun returns a bun dialect with no tables yet.
	NewBun func() schema.Dialect
	// Parse checks a URL and connects to nothing. Its error never repeats the URL.
	Parse    func(url string) (Source, error)
	Classify func(error) Problem
}

// Source is the database that a URL names.
type Source struct {
	Connector driver.Connector
	// Admin reaches the same server outside the database. It is nil for SQLite.
	Admin driver.Connector
	// Database is the database's name, or SQLite's file ("" for one in memory).
	Database string
	// Server is the host and port, and Namespace PostgreSQL's search path.
	Server, Namespace string
}

// Problem is what a driver's error means on every database.
type Problem uint8

// The problems.
const (
	Other Problem = iota
	Unique
	ForeignKey
	// BadValue is a value that its column refuses.
	BadValue
	// Busy is a wait for a lock that timed out.
	Busy
	// Deadlock has ended the whole transaction.
	Deadlock
)

var drivers sync.Map // stmt.Dialect → *Driver

// Register is called by a driver's package when it is imported.
func Register(d *Driver) { drivers.Store(d.Dialect, d) }

// Open finds the driver of a URL and has it read the URL.
func Open(url string) (*Driver, Source, error) {
	url = strings.TrimSpace(url)
	scheme, rest, _ := strings.Cut(url, ":")
	var dialect stmt.Dialect
	switch strings.ToLower(scheme) {
	case "sqlite", "sqlite3", "file":
		dialect = stmt.SQLite
	case "postgres", "postgresql":
		dialect = stmt.Postgres
	case "mysql", "mariadb":
		dialect = stmt.MySQL
	default:
		return nil, Source{}, errors.New("orm: a database URL starts with sqlite:, postgres:// or mysql://")
	}
	registered, ok := drivers.Load(dialect)
	if !ok {
		return nil, Source{}, fmt.Errorf(`orm: the %s driver is not linked: add import _ "github.com/warlock/warlock/orm/%[1]s"`, dialect)
	}
	d := registered.(*Driver)
	source, err := d.Parse(dialect.String() + ":" + rest)
	if err != nil {
		return nil, Source{}, fmt.Errorf("orm: the %s URL: %w", dialect, err)
	}
	return d, source, nil
}

type reusableKey struct{}

// WithReusable marks a statement that is likely to come again, and whose rows are
// read to the end before its connection runs another. A driver may keep it prepared.
func WithReusable(ctx context.Context) context.Context {
	return context.WithValue(ctx, reusableKey{}, true)
}

// Reusable reports the mark of [WithReusable].
func Reusable(ctx context.Context) bool { return ctx.Value(reusableKey{}) != nil }
