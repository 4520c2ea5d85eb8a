package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
)

// database is a server on which a contest makes a database of its own.
type database struct{ name, url string }

var sqlite = database{"SQLite", "sqlite::memory:"}

// databases lists SQLite and those of the named servers that are configured.
func databases(names ...string) []database {
	all := []database{sqlite}
	for _, name := range names {
		variable := map[string]string{"PostgreSQL": "TEST_POSTGRES_URL", "MySQL": "TEST_MYSQL_URL"}[name]
		if url := os.Getenv(variable); url != "" {
			all = append(all, database{name, url})
		} else {
			fmt.Printf("\n%s is not measured: set %s\n", name, variable)
		}
	}
	return all
}

// withApp runs work on a started app with the default pipeline and no access log.
func withApp(on database, modules []warlock.Module, work func(app *warlock.App, databaseURL string) error) (err error) {
	ctx := context.Background()
	root, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(root)) }()
	url, drop, err := orm.Scratch(ctx, on.url)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, drop(ctx)) }()

	settings := map[string]string{"APP_ENV": "test", "BASE_URL": baseURL, "DATABASE_URL": url, "HTTP_ACCESS_LOG": "off", "LOG_LEVEL": "warn"}
	app := warlock.New(warlock.Config(config.FromMap(settings).WithRoot(root)))
	app.Register(modules...)
	if err := app.Start(ctx); err != nil {
		return err
	}
	return errors.Join(work(app, url), app.Stop(ctx))
}

// sink is a response writer that costs next to nothing.
type sink struct {
	header http.Header
	status int
	body   []byte
}

func (s *sink) Header() http.Header    { return s.header }
func (s *sink) WriteHeader(status int) { s.status = status }

func (s *sink) Write(p []byte) (int, error) {
	s.body = append(s.body, p...)
	return len(p), nil
}

// inProcess sends one request to a handler, again and again, with a browser's headers.
func inProcess(name string, handler http.Handler, method, target, body string) contestant {
	data, reader, w := []byte(body), &bytes.Reader{}, &sink{header: http.Header{}}
	request, content := httptest.NewRequest(method, target, nil), io.NopCloser(reader)
	request.Header = http.Header{"Accept": {"application/json"}, "Accept-Language": {"en-US,en;q=0.9"}}
	if request.ContentLength = int64(len(data)); body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	return contestant{name, func() ([]byte, error) {
		reader.Reset(data)
		clear(w.header)
		request.Body, w.status, w.body = content, http.StatusOK, w.body[:0]
		handler.ServeHTTP(w, request)
		if w.status/100 != 2 {
			return nil, fmt.Errorf("status %d: %s", w.status, w.body)
		}
		return w.body, nil
	}}
}
