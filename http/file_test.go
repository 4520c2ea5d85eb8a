package whttp_test

import (
	"context"
	"io"
	"mime"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
)

func TestFile(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "files"), 0o700))
	for _, name := range []string{"files/a.pdf", "files/page.html", "files/logo.svg", "files/unknown", "outside"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("0123456789"), 0o600))
	}
	file := whttp.Func(func(c *whttp.Context) error {
		return c.Send(whttp.File{FS: os.DirFS(filepath.Join(dir, "files")), Path: c.Param("path"), MaxAge: time.Hour})
	})
	r, log := newRouter(whttp.Config{})
	r.Get("/open/*path", file)
	r.Get("/mine/*path", file, whttp.Use(whttp.Guard(allow)))

	w := call(r, "GET /open/a.pdf")
	expect(t, w, 200, "0123456789")
	assert.Equal(t, "application/pdf", w.Header().Get("Content-Type"))
	assert.Equal(t, "public, max-age=3600", w.Header().Get("Cache-Control"))
	assert.Empty(t, w.Header().Get("Content-Security-Policy"))
	assert.Equal(t, "private, max-age=3600", call(r, "GET /mine/a.pdf").Header().Get("Cache-Control"))
	expect(t, call(r, "GET /open/a.pdf", "If-None-Match", w.Header().Get("ETag")), 304, "")
	expect(t, call(r, "GET /open/a.pdf", "If-Modified-Since", w.Header().Get("Last-Modified")), 304, "")
	expect(t, call(r, "GET /open/a.pdf", "Range", "bytes=2-4"), 206, "234")
	expect(t, call(r, "GET /open/a.pdf", "If-Match", `"old"`), 412, `{"error":"The file has changed"}`)
	w = call(r, "GET /open/a.pdf", "Range", "bytes=50-")
	expect(t, w, 416, `{"error":"The requested range is outside the file"}`)
	assert.Equal(t, "bytes */10", w.Header().Get("Content-Range"))
	assert.Empty(t, w.Header().Get("Cache-Control"))

	for _, name := range []string{"page.html", "logo.svg"} {
		assert.Equal(t, "sandbox", call(r, "GET /open/"+name).Header().Get("Content-Security-Policy"), name)
	}
	w = call(r, "GET /open/unknown")
	assert.Equal(t, "application/octet-stream nosniff", w.Header().Get("Content-Type")+" "+w.Header().Get("X-Content-Type-Options"))
	for _, name := range []string{"", "missing", "../outside", "..%2Foutside", "a.pdf/x", "a%00", strings.Repeat("x", 300)} {
		expect(t, call(r, "GET /open/"+name), 404, `{"error":"The file was not found"}`)
	}
	assert.Empty(t, log.records(t))
}

type closeCounter struct {
	io.Reader
	closed int
}

func (c *closeCounter) Close() error { c.closed++; return nil }

func TestDownloadNames(t *testing.T) {
	for name, want := range map[string]struct{ saved, fallback string }{
		"report.pdf":      {"report.pdf", "report.pdf"},
		"تقرير 1.pdf":     {"تقرير 1.pdf", "_____ 1.pdf"},
		`50% "off";'.pdf`: {`50% "off";'.pdf`, `50_ _off_;'.pdf`},
		"../a\r\nb.pdf":   {".._a__b.pdf", ".._a__b.pdf"},
	} {
		content := &closeCounter{Reader: strings.NewReader("pdf")}
		r := plainRouter()
		r.Get("/", whttp.Handle(func(context.Context, whttp.None) (whttp.File, error) {
			return whttp.File{Content: content, Size: 3, Name: name, Download: true, Immutable: true}, nil
		}))
		w := call(r, "GET /")
		expect(t, w, 200, "pdf")
		kind, params, err := mime.ParseMediaType(w.Header().Get("Content-Disposition"))
		require.NoError(t, err)
		assert.Equal(t, "attachment "+want.saved, kind+" "+params["filename"])
		assert.Contains(t, w.Header().Get("Content-Disposition"), `filename="`+want.fallback+`"`)
		assert.Equal(t, "3", w.Header().Get("Content-Length"))
		assert.Equal(t, "public, max-age=31536000, immutable", w.Header().Get("Cache-Control"))
		assert.Equal(t, 1, content.closed)
	}
}

func TestStatic(t *testing.T) {
	r := plainRouter()
	r.Static("/", fstest.MapFS{
		"index.html": {Data: []byte("home")}, "docs/index.html": {Data: []byte("docs")}, "css/a.css": {Data: []byte("css")},
		".env": {Data: []byte("secret")}, ".git/config": {Data: []byte("secret")}, ".well-known/a": {Data: []byte("known")},
	}, 0)
	r.Get("/api", says("api"))

	for path, want := range map[string]string{"/": "home", "/docs/": "docs", "/css/a.css": "css", "/.well-known/a": "known", "/api": "api"} {
		expect(t, call(r, "GET "+path), 200, want)
	}
	for _, path := range []string{"/.env", "/.git/config", "/css", "/css/", "/css/../.env", "//.env", "/missing"} {
		assert.Equal(t, 404, call(r, "GET "+path).Code, path)
	}
	assert.Equal(t, 404, call(r, "POST /missing").Code)
	assert.Equal(t, 405, call(r, "POST /api").Code)
	assert.Equal(t, "/docs/?a=1", call(r, "GET /docs?a=1").Header().Get("Location"))
	w := call(r, "GET /")
	assert.Empty(t, w.Header().Get("Content-Security-Policy"))
	expect(t, call(r, "GET /", "If-None-Match", w.Header().Get("ETag")), 304, "")
	expect(t, call(r, "GET /docs/", "If-None-Match", w.Header().Get("ETag")), 200, "docs")
}
