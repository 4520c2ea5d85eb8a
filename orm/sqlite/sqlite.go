// Package sqlite is the embedded database. Importing it lets orm.Open take
//
//	sqlite:storage/app.db      a file, relative to the working directory
//	sqlite:///var/lib/app.db   a file, by its full path
//	sqlite::memory:            a database that is gone when it stops
//
// Every connection has foreign keys on, uses the write-ahead log and takes the
// write lock when a transaction begins. The query string goes to
// modernc.org/sqlite and overrides those settings, as in ?_synchronous=NORMAL.
package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/uptrace/bun/dialect/sqlitedialect"
	"github.com/uptrace/bun/schema"
	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/stmt"
)

func init() {
	backend.Register(&backend.Driver{
		Dialect:  stmt.SQLite,
		NewBun:   func() schema.Dialect { return sqlitedialect.New() },
		Parse:    parse,
		Classify: classify,
	})
}

func parse(text string) (backend.Source, error) {
	path, query, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(text, "sqlite:"), "//"), "?")
	options, err := url.ParseQuery(query)
	switch {
	case err != nil:
		return backend.Source{}, errors.New("its query string cannot be read")
	case path == "":
		return backend.Source{}, errors.New("it names no file: write sqlite::memory: or sqlite:storage/app.db")
	}
	c := &connector{driver: newDriver(), options: options}
	if strings.TrimPrefix(path, "/") == ":memory:" || options.Get("mode") == "memory" {
		options.Del("mode")
		options.Del("cache")
		c.setDefault("_synchronous", "OFF")
	} else {
		if decoded, err := url.PathUnescape(path); err == nil {
			path = decoded
		}
		if c.path, err = filepath.Abs(path); err != nil {
			return backend.Source{}, err
		}
	}
	if options.Get("mode") != "ro" {
		c.setDefault("_journal_mode", "WAL")
	}
	c.setDefault("_foreign_keys", "on")
	c.setDefault("_busy_timeout", strconv.FormatInt(backend.LockTimeout.Milliseconds(), 10))
	c.setDefault("_txlock", "immediate")
	// Otherwise a quoted name that is no column reads as a string.
	c.setDefault("_dqs", "false")
	return backend.Source{Connector: c, Database: c.path}, nil
}

type connector struct {
	driver  *sqlite.Driver
	options url.Values

	mu   sync.Mutex
	path string
	// scratch holds the file behind :memory:. SQLite's own memory databases
	// belong to one connection, or make readers wait for writers.
	scratch string
}

func (c *connector) setDefault(option, value string) {
	// The driver applies an option after the pragmas, so it would undo one of the same name.
	pragma := regexp.MustCompile(`(?i)\b` + option[1:] + `\b`)
	if !c.options.Has(option) && !slices.ContainsFunc(c.options["_pragma"], pragma.MatchString) {
		c.options.Set(option, value)
	}
}

func (c *connector) Driver() driver.Driver { return c.driver }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	path, err := c.file()
	if err != nil {
		return nil, err
	}
	name := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?" + c.options.Encode()
	// The switch to the write-ahead log does not wait for a process that is making it too.
	for deadline := time.Now().Add(backend.ConnectTimeout); ; time.Sleep(10 * time.Millisecond) {
		opened, err := c.driver.Open(name)
		if err == nil {
			return &conn{driverConn: opened.(driverConn)}, nil
		}
		if classify(err) != backend.Busy || ctx.Err() != nil || time.Now().After(deadline) {
			return nil, fmt.Errorf("open %s: %w", path, err)
		}
	}
}

func (c *connector) file() (path string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.path == "" {
		if c.scratch, err = os.MkdirTemp("", "warlock-sqlite-"); err != nil {
			return "", err
		}
		c.path = filepath.Join(c.scratch, "memory.db")
	}
	return c.path, os.MkdirAll(filepath.Dir(c.path), 0o750)
}

// Close is called when the pool closes.
func (c *connector) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.scratch == "" {
		return nil
	}
	return os.RemoveAll(c.scratch)
}

func classify(err error) backend.Problem {
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return backend.Other
	}
	switch code := failure.Code(); {
	case code == codes.SQLITE_CONSTRAINT_UNIQUE, code == codes.SQLITE_CONSTRAINT_PRIMARYKEY:
		return backend.Unique
	// ON DELETE RESTRICT is reported as a trigger.
	case code == codes.SQLITE_CONSTRAINT_FOREIGNKEY, code == codes.SQLITE_CONSTRAINT_TRIGGER && strings.Contains(failure.Error(), "FOREIGN KEY"):
		return backend.ForeignKey
	case code == codes.SQLITE_CONSTRAINT_NOTNULL, code == codes.SQLITE_CONSTRAINT_CHECK, code == codes.SQLITE_TOOBIG:
		return backend.BadValue
	case code&0xff == codes.SQLITE_BUSY:
		return backend.Busy
	}
	return backend.Other
}
