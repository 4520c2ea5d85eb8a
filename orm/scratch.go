package orm

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/warlock/warlock/orm/internal/backend"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Scratch makes an empty database for a test, and returns its URL and the function that
// removes it. It is on the server of serverURL, whose own database is not touched.
// For a SQLite URL it is a temporary file.
func Scratch(ctx context.Context, serverURL string) (scratchURL string, drop func(context.Context) error, err error) {
	driver, _, err := backend.Open(serverURL)
	if err != nil {
		return "", nil, err
	}
	if driver.Dialect == stmt.SQLite {
		dir, err := os.MkdirTemp("", "warlock-scratch-")
		path := (&url.URL{Path: filepath.ToSlash(filepath.Join(dir, "scratch.db"))}).EscapedPath()
		return "sqlite:" + path + "?_synchronous=OFF", func(context.Context) error { return os.RemoveAll(dir) }, err
	}
	u, err := backend.ParseServerURL(strings.TrimSpace(serverURL))
	if err != nil {
		return "", nil, err
	}
	// PostgreSQL would take these over the path.
	options := u.Query()
	options.Del("dbname")
	options.Del("database")
	options.Del("search_path")
	u.Path, u.RawPath, u.RawQuery = "/scratch_"+strings.ToLower(rand.Text()), "", strings.ReplaceAll(options.Encode(), "+", "%20")
	scratchURL = u.String()
	if created, err := schema.CreateDatabase(ctx, scratchURL); !created {
		return "", nil, errors.Join(errors.New("orm: no scratch database was made"), err)
	}
	return scratchURL, func(ctx context.Context) error { return schema.DropDatabase(ctx, scratchURL) }, nil
}
