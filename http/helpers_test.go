package whttp_test

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
)

// logs collects what a router logs.
type logs struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logs) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logs) records(t *testing.T) []map[string]any {
	l.mu.Lock()
	defer l.mu.Unlock()
	var records []map[string]any
	for line := range strings.Lines(l.text.String()) {
		var record map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &record))
		records = append(records, record)
	}
	return records
}

func newRouter(config whttp.Config) (*whttp.Router, *logs) {
	log := &logs{}
	config.Logger = slog.New(slog.NewJSONHandler(log, nil))
	return whttp.NewRouter(config), log
}

func plainRouter() *whttp.Router {
	r, _ := newRouter(whttp.Config{})
	return r
}

// call sends "METHOD /path" or "METHOD /path body", with headers as name, value pairs.
func call(h http.Handler, request string, headers ...string) *httptest.ResponseRecorder {
	parts := append(strings.SplitN(request, " ", 3), "")
	req := httptest.NewRequest(parts[0], parts[1], strings.NewReader(parts[2]))
	for i := 0; i < len(headers); i += 2 {
		req.Header.Add(headers[i], headers[i+1])
	}
	if parts[2] != "" && req.Header.Get("Content-Type") == "" {
		req.Header.Set("Content-Type", "application/json")
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, req)
	return w
}

func expect(t *testing.T, w *httptest.ResponseRecorder, status int, body string) {
	t.Helper()
	assert.Equal(t, status, w.Code)
	assert.Equal(t, body, w.Body.String())
}

// says answers with text and then the path's parameters.
func says(text string) whttp.Handler {
	return whttp.Func(func(c *whttp.Context) error {
		answer := text
		for _, name := range c.Route().Params {
			answer += " " + name + "=" + c.Param(name)
		}
		return c.Bytes(http.StatusOK, "text/plain", []byte(answer))
	})
}

func returns[T any](out T) whttp.Handler {
	return whttp.Handle(func(context.Context, whttp.None) (T, error) { return out, nil })
}

func fails(err error) whttp.Handler {
	return whttp.Func(func(*whttp.Context) error { return err })
}

// marks adds its name to the header Ran.
func marks(name string, options ...whttp.Option) whttp.Handler {
	return whttp.Func(func(c *whttp.Context) error {
		c.Header().Add("Ran", name)
		return nil
	}, options...)
}

// patience bounds a wait that only a bug would make long.
const patience = 30 * time.Second

// serve starts a server on a free loopback port, and returns its URL and a client of its own.
func serve(t *testing.T, h http.Handler, config whttp.ServerConfig) (*whttp.Server, string, *http.Client) {
	config.Addr = "127.0.0.1:0"
	server := whttp.NewServer(h, config)
	require.NoError(t, server.Start(t.Context()))
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}, Timeout: patience}
	t.Cleanup(func() {
		client.CloseIdleConnections()
		assert.NoError(t, stop(server))
	})
	return server, "http://" + server.Addr(), client
}

func stop(server *whttp.Server) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return server.Stop(ctx)
}
