package s3

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// What a bucket shares with a local disk is tested in the storage package.

func openText(t *testing.T, text string) *bucket {
	u, err := driver.Parse(text)
	require.NoError(t, err)
	b, err := open(u)
	require.NoError(t, err)
	t.Cleanup(b.Close)
	return b
}

func testBucket(t *testing.T) *bucket {
	b := openText(t, testenv.URL(t, "TEST_S3_URL"))
	b.prefix = testenv.Name() + "/"
	t.Cleanup(func() { assert.NoError(t, b.Delete(context.Background(), []string{"a", "b"})) })
	return b
}

// through is b's URL with another endpoint.
func through(b *bucket, endpoint string) string {
	return "s3://" + b.key + ":" + b.secret + "@" + b.bucket + "/" + b.prefix + "?region=" + b.region + "&endpoint=" + endpoint
}

// intercept puts a proxy before the server. meddle returns true when it has answered.
func intercept(t *testing.T, b *bucket, meddle func(http.ResponseWriter, *http.Request) bool) string {
	proxy := &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(b.endpoint)
		r.Out.Host = r.In.Host
	}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !meddle(w, r) {
			proxy.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return through(b, server.URL)
}

func TestStartNamesTheCause(t *testing.T) {
	b := testBucket(t)
	good := through(b, b.endpoint.String())
	for url, want := range map[string]string{
		strings.Replace(good, b.secret+"@", "hunter2@", 1):        "SignatureDoesNotMatch",
		strings.Replace(good, "@"+b.bucket, "@no-such-bucket", 1): "NoSuchBucket",
	} {
		disk, err := storage.Open(url)
		require.NoError(t, err)
		_, putErr := disk.Put(t.Context(), "a", strings.NewReader("x"))
		for _, err := range []error{disk.Start(t.Context()), putErr} {
			require.ErrorContains(t, err, want)
			assert.NotContains(t, err.Error(), "hunter2")
			assert.NotContains(t, err.Error(), b.secret)
		}
	}
}

func TestCredentialsFromTheEnvironment(t *testing.T) {
	b := testBucket(t)
	text := strings.Replace(through(b, b.endpoint.String()), b.key+":"+b.secret+"@", "", 1) + "&credentials=env"
	t.Setenv("AWS_ACCESS_KEY_ID", b.key)
	t.Setenv("AWS_SESSION_TOKEN", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	_, err := storage.Open(text)
	assert.ErrorContains(t, err, "needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	t.Setenv("AWS_SECRET_ACCESS_KEY", b.secret)
	assert.NoError(t, openText(t, text).Check(t.Context()))
}

func TestAnOutageIsNotAMissingFile(t *testing.T) {
	b := testBucket(t)
	proxy := testenv.NewProxy(t, b.endpoint.String())
	disk, err := storage.Open(through(b, url.QueryEscape(proxy.URL)))
	require.NoError(t, err)
	proxy.Down()
	_, err = disk.Exists(t.Context(), "a")
	assert.Error(t, err)
	assert.Error(t, disk.Check(t.Context()))
	assert.Error(t, disk.Delete(t.Context(), "a", "b"))
	proxy.Up()
	assert.NoError(t, disk.Check(t.Context()))
}

func TestAFailedUploadLeavesNoParts(t *testing.T) {
	b := testBucket(t)
	content := io.MultiReader(bytes.NewReader(make([]byte, partBytes+1)), iotest.ErrReader(io.ErrClosedPipe))
	_, err := b.Put(t.Context(), "a", content, driver.Attributes{}, false)
	require.ErrorIs(t, err, io.ErrClosedPipe)
	left, err := b.core.ListMultipartUploads(t.Context(), b.bucket, b.prefix, "", "", "", 10)
	require.NoError(t, err)
	assert.Empty(t, left.Uploads)
}

func TestCopyInParts(t *testing.T) {
	b := testBucket(t)
	b.copyBytes = 5 << 20
	data := make([]byte, b.copyBytes+100)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	attributes := driver.Attributes{Public: true, ContentType: "video/mp4", DownloadName: "é.mp4"}
	_, err := b.Put(t.Context(), "a", bytes.NewReader(data), attributes, false)
	require.NoError(t, err)
	_, err = b.Copy(t.Context(), "a", "b")
	require.NoError(t, err)

	content, info, err := b.Open(t.Context(), "b")
	require.NoError(t, err)
	defer func() { _ = content.Close() }()
	copied, err := io.ReadAll(content)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(data, copied))
	assert.Equal(t, attributes, info.Attributes)
	assert.Regexp(t, `-2$`, info.ETag)
}

func TestAnotherProgramsObject(t *testing.T) {
	b := testBucket(t)
	_, err := b.core.PutObject(t.Context(), b.bucket, b.prefix+"a", strings.NewReader("x"), 1, "", "", putOptions(map[string]string{"Owner": "7"}))
	require.NoError(t, err)
	require.NoError(t, b.Update(t.Context(), "a", func(a *driver.Attributes) {
		assert.False(t, a.Public)
		a.Public = true
	}))
	object, err := b.head(t.Context(), "a")
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"Owner": "7", "Visibility": "public"}, map[string]string(object.UserMetadata))
}

// The test server keeps neither ACLs nor classes, so this looks at what is sent.
func TestACLAndClassHeaders(t *testing.T) {
	var mu sync.Mutex
	var sent []string
	text := intercept(t, testBucket(t), func(_ http.ResponseWriter, r *http.Request) bool {
		mu.Lock()
		defer mu.Unlock()
		if r.Method == http.MethodPut {
			sent = append(sent, r.Header.Get(aclHeader)+"|"+r.Header.Get(classHeader))
		}
		return false
	})
	for _, option := range []string{"", "&acl=true"} {
		disk, err := storage.Open(text + option)
		require.NoError(t, err)
		_, err = disk.Put(t.Context(), "a", strings.NewReader("x"), storage.Public(), storage.Class("standard_ia"))
		require.NoError(t, err)
		require.NoError(t, disk.SetPublic(t.Context(), "a", false))
		require.NoError(t, disk.SetClass(t.Context(), "a", "GLACIER"))
	}
	mu.Lock()
	defer mu.Unlock()
	assert.Equal(t, []string{"|STANDARD_IA", "|", "|GLACIER", "public-read|STANDARD_IA", "private|", "private|GLACIER"}, sent)
}

func TestKeepOnAServerWithoutConditions(t *testing.T) {
	b := openText(t, intercept(t, testBucket(t), func(w http.ResponseWriter, r *http.Request) bool {
		conditional := r.Header.Get("If-None-Match") != ""
		if conditional {
			w.WriteHeader(http.StatusNotImplemented)
		}
		return conditional
	}))
	_, err := b.Put(t.Context(), "a", strings.NewReader("x"), driver.Attributes{}, true)
	require.NoError(t, err)
	_, err = b.Put(t.Context(), "a", strings.NewReader("y"), driver.Attributes{}, true)
	assert.ErrorIs(t, err, driver.ErrExists)
}
