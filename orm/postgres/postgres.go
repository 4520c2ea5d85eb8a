// Package postgres lets orm.Open take the URL of a PostgreSQL database:
//
//	import _ "github.com/warlock/warlock/orm/postgres"
//
//	postgres://user:password@host:5432/database?sslmode=require
//
// The query string takes what pgx takes. Behind a pooler that cannot keep
// prepared statements, add default_query_exec_mode=exec.
package postgres

import (
	"cmp"
	"errors"
	"net"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/stmt"
)

func init() {
	backend.Register(&backend.Driver{
		Dialect:  stmt.Postgres,
		NewBun:   func() schema.Dialect { return pgdialect.New() },
		Parse:    parse,
		Classify: classify,
	})
}

func parse(text string) (backend.Source, error) {
	if _, err := backend.ParseServerURL(text); err != nil {
		return backend.Source{}, err
	}
	config, err := pgx.ParseConfig(text)
	if err != nil {
		// pgx quotes the URL, and hides only the passwords that it recognises.
		message := err.Error()
		if at := strings.LastIndex(message, "`: "); at >= 0 {
			message = message[at+3:]
		}
		return backend.Source{}, errors.New(message)
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, backend.ConnectTimeout)
	admin := config.Copy()
	admin.Database = "postgres"
	return backend.Source{
		Connector: stdlib.GetConnector(*config),
		Admin:     stdlib.GetConnector(*admin),
		Database:  cmp.Or(config.Database, config.User),
		Server:    net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))),
		Namespace: config.RuntimeParams["search_path"],
	}, nil
}

// classify reads the codes of PostgreSQL's manual, appendix A.
func classify(err error) backend.Problem {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return backend.Other
	}
	switch failure.Code {
	case "23505", "23P01":
		return backend.Unique
	case "23503", "23001":
		return backend.ForeignKey
	// Too long, out of range, unreadable, NULL, against a check, and too large for an index.
	case "22001", "22003", "22P02", "22P05", "23502", "23514", "54000":
		return backend.BadValue
	case "55P03":
		return backend.Busy
	case "40001", "40P01":
		return backend.Deadlock
	}
	return backend.Other
}
