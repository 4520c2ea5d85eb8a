package whttp_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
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

// fetch returns "STATUS body".
func fetch(client *http.Client, method, url, body string, headers ...string) (string, error) {
	req, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return "", err
	}
	for i := 0; i < len(headers); i += 2 {
		req.Header.Add(headers[i], headers[i+1])
	}
	resp, err := client.Do(req)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(resp.Body)
	return fmt.Sprint(resp.StatusCode, " ", string(text)), errors.Join(err, resp.Body.Close())
}

// open returns the body of a GET, to be read as it arrives.
func open(t *testing.T, client *http.Client, url string) *bufio.Reader {
	resp, err := client.Get(url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = resp.Body.Close() })
	require.Equal(t, http.StatusOK, resp.StatusCode)
	return bufio.NewReader(resp.Body)
}

// pipes is a listener without a network, which lets a server run on synctest's clock.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Addr() net.Addr { return &net.UnixAddr{Name: "pipes"} }

func (p *pipes) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	p.conns <- server
	return client, nil
}

// serveOnPipes is serve for a synctest bubble. Any host name reaches the server.
func serveOnPipes(t *testing.T, h http.Handler, config whttp.ServerConfig) (*whttp.Server, *http.Client) {
	listener := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
	config.Listener = listener
	server, _, client := serve(t, h, config)
	client.Timeout, client.Transport = 0, &http.Transport{DialContext: listener.dial}
	return server, client
}
