package storage_test

import (
	"context"
	"io"
	"iter"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/storage"
	_ "github.com/warlock/warlock/kit/storage/s3"
)

const secret = "0123456789abcdef0123456789abcdef"

// site is a disk with an app around it, which serves /uploads.
type site struct {
	*storage.Disk
	t    *testing.T
	ctx  context.Context
	base string
	// skew is added to the app's clock.
	skew atomic.Int64
}

// onEachDisk is the suite: it runs a test on a local disk and on an S3 server.
func onEachDisk(t *testing.T, test func(t *testing.T, s *site)) {
	t.Parallel()
	t.Run("local", func(t *testing.T) { t.Parallel(); test(t, newSite(t, "")) })
	t.Run("s3", func(t *testing.T) { t.Parallel(); test(t, newBucketSite(t, "")) })
}

// newBucketSite has a folder of its own in the test bucket.
func newBucketSite(t *testing.T, options string) *site {
	bucket, name := testenv.URL(t, "TEST_S3_URL"), testenv.Name()
	t.Cleanup(func() {
		whole, err := storage.Open(bucket)
		require.NoError(t, err)
		_, err = whole.DeleteFolder(context.Background(), name)
		assert.NoError(t, err)
	})
	return newSite(t, strings.Replace(bucket, "?", "/"+name+"?", 1)+options)
}

func newSite(t *testing.T, url string, options ...storage.Option) *site {
	disk, err := storage.Open(url, append([]storage.Option{storage.Folder(t.TempDir()), storage.Secret(secret)}, options...)...)
	require.NoError(t, err)
	s := &site{Disk: disk, t: t}
	app := &ambient.App{Clock: func() time.Time { return time.Now().Add(time.Duration(s.skew.Load())) }}
	ambient.Provide(app, disk)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.WithContext(ambient.WithApp(r.Context(), app))
		var err error
		if path, ok := strings.CutPrefix(r.URL.Path, "/guarded/"); ok {
			err = disk.Send(w, r, path)
		} else {
			err = disk.Serve(w, r, strings.TrimPrefix(r.URL.Path, "/uploads/"))
		}
		if err != nil {
			http.Error(w, err.Error(), max(errs.Status(err), http.StatusBadRequest))
		}
	}))
	app.BaseURL, s.base, s.ctx = server.URL, server.URL, ambient.WithApp(t.Context(), app)
	require.NoError(t, disk.Start(s.ctx))
	t.Cleanup(func() {
		server.Close()
		assert.NoError(t, disk.Stop(context.Background()))
	})
	return s
}

func (s *site) put(path, content string, options ...storage.PutOption) storage.File {
	s.t.Helper()
	file, err := s.Put(s.ctx, path, strings.NewReader(content), options...)
	require.NoError(s.t, err)
	return file
}

func (s *site) text(path string) string {
	s.t.Helper()
	data, err := s.Get(s.ctx, path)
	require.NoError(s.t, err)
	return string(data)
}

func (s *site) stat(path string) storage.File {
	s.t.Helper()
	file, err := s.Stat(s.ctx, path)
	require.NoError(s.t, err)
	return file
}

func (s *site) all() []string { return paths(s.t, s.Walk(s.ctx, "")) }

// paths ends each folder with a slash.
func paths(t *testing.T, entries iter.Seq2[storage.Entry, error]) (found []string) {
	t.Helper()
	for entry, err := range entries {
		require.NoError(t, err)
		if entry.Folder {
			entry.Path += "/"
		}
		found = append(found, entry.Path)
	}
	return found
}

type answer struct {
	status int
	header http.Header
	body   string
}

// send takes headers as names and values in turn.
func send(t *testing.T, method, url, body string, headers ...string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return answer{response.StatusCode, response.Header, string(data)}
}

func get(t *testing.T, url string, headers ...string) answer {
	t.Helper()
	return send(t, http.MethodGet, url, "", headers...)
}
