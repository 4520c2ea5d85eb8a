// Package mysql lets orm.Open take the URL of a MySQL or MariaDB database:
//
//	import _ "github.com/warlock/warlock/orm/mysql"
//
//	mysql://user:password@host:3306/database?tls=true
//
// The query string takes the parameters of go-sql-driver/mysql, and socket=PATH
// for a Unix socket. Every session is strict, in UTC and utf8mb4, and reads
// committed rows, as on PostgreSQL.
package mysql

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/uptrace/bun/dialect/mysqldialect"
	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/stmt"
)

func init() {
	backend.Register(&backend.Driver{
		Dialect:  stmt.MySQL,
		NewBun:   func() schema.Dialect { return mysqldialect.New(mysqldialect.WithTimeLocation("UTC")) },
		Parse:    parse,
		Classify: classify,
	})
}

func parse(text string) (backend.Source, error) {
	u, err := backend.ParseServerURL(text)
	if err != nil {
		return backend.Source{}, err
	}
	options := u.Query()
	if options.Has("strict") { // The driver panics on it.
		return backend.Source{}, errors.New("its query string: remove strict, since every session is strict")
	}
	socket := options.Get("socket")
	options.Del("socket")
	options.Del("collation")
	options.Set("charset", "utf8mb4")

	network, address := "tcp", net.JoinHostPort(cmp.Or(u.Hostname(), "127.0.0.1"), cmp.Or(u.Port(), "3306"))
	config, err := mysql.ParseDSN("tcp(" + address + ")/?" + options.Encode())
	if err != nil {
		return backend.Source{}, fmt.Errorf("its query string: %w", err)
	}
	if socket != "" {
		network, address = "unix", socket
	}
	config.Net, config.Addr, config.DBName = network, address, strings.Trim(u.Path, "/")
	if config.DBName == "" {
		return backend.Source{}, errors.New("it names no database: write mysql://user:password@host:3306/database")
	}
	config.User = u.User.Username()
	config.Passwd, _ = u.User.Password()
	config.Timeout = cmp.Or(config.Timeout, backend.ConnectTimeout)
	config.ParseTime, config.Loc = true, time.UTC
	// An update counts the rows it matched, changed or not.
	config.ClientFoundRows = true
	// The driver escapes parameters itself, which saves two round trips for each statement.
	config.InterpolateParams = true
	config.Logger = &mysql.NopLogger{}

	source := backend.Source{Database: config.DBName, Server: address}
	if source.Connector, err = newConnector(config); err != nil {
		return backend.Source{}, err
	}
	config.DBName = ""
	source.Admin, err = newConnector(config)
	return source, err
}

func newConnector(config *mysql.Config) (driver.Connector, error) {
	inner, err := mysql.NewConnector(config)
	return connector{inner, config.Timeout}, err
}

type connector struct {
	driver.Connector
	// timeout covers the greeting and the login too. The driver's own ends with the dial.
	timeout time.Duration
}

// bun's literals need backslash escapes, and a zero time is the year 1. MySQL fails to sort by a
// text that outgrows its buffer, of which it takes only what a sort needs. MariaDB skips that comment.
var sessionSetup = [...]string{
	"SET SESSION time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION'" +
		" /*!80012 , sort_buffer_size = GREATEST(@@sort_buffer_size, 32 << 20) */",
	"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED",
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	for _, statement := range sessionSetup {
		if _, err := conn.(driver.ExecerContext).ExecContext(ctx, statement, nil); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
	}
	return conn, nil
}

func classify(err error) backend.Problem {
	failure, ok := errors.AsType[*mysql.MySQLError](err)
	if !ok {
		return backend.Other
	}
	switch failure.Number {
	case 1062, 1586:
		return backend.Unique
	case 1216, 1217, 1451, 1452:
		return backend.ForeignKey
	// NULL, out of range, cut short, unreadable, too long, and against a check on MySQL and on MariaDB.
	case 1048, 1264, 1265, 1292, 1366, 1406, 1690, 3819, 4025:
		return backend.BadValue
	case 1205:
		return backend.Busy
	case 1213:
		return backend.Deadlock
	}
	return backend.Other
}
