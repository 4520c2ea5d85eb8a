package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/warlock/warlock/orm/internal/backend"
)

// maxPrepared is how many statements one connection keeps.
const maxPrepared = 128

// driverConn is what database/sql uses of a modernc.org/sqlite connection.
type driverConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

// conn keeps the repositories' statements prepared: compiling a short query costs more than running it.
type conn struct {
	driverConn
	prepared map[string]driver.Stmt
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if !backend.Reusable(ctx) {
		return c.driverConn.QueryContext(ctx, query, args)
	}
	statement, ok := c.prepared[query]
	if !ok {
		var err error
		if c.prepared == nil || len(c.prepared) == maxPrepared {
			if err = c.forget(); err != nil {
				return nil, err
			}
		}
		if statement, err = c.PrepareContext(ctx, query); err != nil {
			return nil, err
		}
		c.prepared[query] = statement
	}
	return statement.(driver.StmtQueryContext).QueryContext(ctx, args)
}

func (c *conn) forget() (err error) {
	for _, statement := range c.prepared {
		err = errors.Join(err, statement.Close())
	}
	c.prepared = map[string]driver.Stmt{}
	return err
}

func (c *conn) Close() error { return errors.Join(c.forget(), c.driverConn.Close()) }
