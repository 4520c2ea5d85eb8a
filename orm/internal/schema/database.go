package schema

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// CreateDatabase makes the database that a URL names, and reports false if it was there already.
func CreateDatabase(ctx context.Context, url string) (created bool, err error) {
	driver, source, err := backend.Open(url)
	if err != nil {
		return false, err
	}
	return Create(ctx, driver.Dialect, source)
}

// Create is [CreateDatabase] for a URL that has been read.
func Create(ctx context.Context, d stmt.Dialect, source backend.Source) (created bool, err error) {
	if d == stmt.SQLite {
		if _, err := os.Stat(source.Database); err == nil {
			return false, nil
		}
		db := sql.OpenDB(source.Connector)
		err := errors.Join(db.PingContext(ctx), db.Close())
		return err == nil, err
	}
	admin := sql.OpenDB(source.Admin)
	defer func() { err = errors.Join(err, admin.Close()) }()

	count, create := "SELECT COUNT(*) FROM pg_database WHERE datname = $1", "CREATE DATABASE %s ENCODING 'UTF8' TEMPLATE template0"
	if d == stmt.MySQL {
		count, create = "SELECT COUNT(*) FROM information_schema.schemata WHERE schema_name = ?", "CREATE DATABASE %s CHARACTER SET utf8mb4"
	}
	var found int
	if err = admin.QueryRowContext(ctx, count, source.Database).Scan(&found); err == nil && found == 0 {
		_, err = admin.ExecContext(ctx, fmt.Sprintf(create, d.Quote(source.Database)))
	}
	if err != nil {
		return false, fmt.Errorf("orm: create the database %s: %w", source.Database, err)
	}
	return found == 0, nil
}

// DropDatabase removes the database that a URL names, if it is there.
func DropDatabase(ctx context.Context, url string) (err error) {
	driver, source, err := backend.Open(url)
	if err != nil {
		return err
	}
	if driver.Dialect == stmt.SQLite {
		for _, suffix := range []string{"", "-wal", "-shm", "-migrations.lock", "-seeds.lock"} {
			if source.Database == "" {
				break
			}
			if err := os.Remove(source.Database + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return nil
	}
	admin := sql.OpenDB(source.Admin)
	defer func() { err = errors.Join(err, admin.Close()) }()
	drop := "DROP DATABASE IF EXISTS " + driver.Dialect.Quote(source.Database)
	if driver.Dialect == stmt.Postgres {
		drop += " WITH (FORCE)"
	}
	if _, err := admin.ExecContext(ctx, drop); err != nil {
		return fmt.Errorf("orm: drop the database %s: %w", source.Database, err)
	}
	return nil
}
