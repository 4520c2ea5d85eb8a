package storage_test

import (
	"errors"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

func TestPresignDownload(t *testing.T) {
	t.Parallel()
	s := newBucketSite(t, "")
	s.put("a+b é.txt", "text", storage.DownloadName("report.txt"))
	url, err := s.PresignDownload(s.ctx, "a+b é.txt", time.Hour)
	require.NoError(t, err)
	got := get(t, url)
	assert.Equal(t, []string{"text", `attachment; filename="report.txt"`}, []string{got.body, got.header.Get("Content-Disposition")})

	unsigned, _, _ := strings.Cut(url, "?")
	assert.Equal(t, http.StatusForbidden, get(t, unsigned).status)
	assert.Equal(t, http.StatusForbidden, get(t, strings.Replace(url, "X-Amz-Expires=3600", "X-Amz-Expires=3601", 1)).status)

	// The server's clock decides, so this second has to pass.
	brief, err := s.PresignDownload(s.ctx, "a+b é.txt", time.Second)
	require.NoError(t, err)
	require.Eventually(t, func() bool { got = get(t, brief); return got.status == http.StatusForbidden }, time.Minute, 200*time.Millisecond)
	assert.Contains(t, got.body, "expired")

	_, err = s.PresignDownload(s.ctx, "a", 8*24*time.Hour)
	assert.ErrorContains(t, err, "seven days")
}

func TestPresignUpload(t *testing.T) {
	t.Parallel()
	s := newBucketSite(t, "")
	direct, err := s.PresignUpload(s.ctx, "a.pdf", 4, time.Hour, storage.KeepExisting())
	require.NoError(t, err)
	upload := func(body string, changes map[string]string) int {
		headers := maps.Clone(direct.Headers)
		maps.Copy(headers, changes)
		var list []string
		for name, value := range headers {
			list = append(list, name, value)
		}
		return send(t, direct.Method, direct.URL, body, list...).status
	}

	assert.Equal(t, http.StatusForbidden, upload("too long", nil))
	assert.Equal(t, http.StatusForbidden, upload("1234", map[string]string{"Content-Type": "text/html"}))
	assert.Equal(t, http.StatusForbidden, upload("1234", map[string]string{"X-Amz-Meta-Visibility": "public"}))
	assert.Empty(t, s.all())
	assert.Equal(t, http.StatusOK, upload("1234", nil))
	assert.Equal(t, http.StatusPreconditionFailed, upload("5678", nil))
	file := s.stat("a.pdf")
	assert.Equal(t, []any{"1234", "application/pdf", false}, []any{s.text("a.pdf"), file.ContentType, file.Public})

	direct, err = s.PresignUpload(s.ctx, "b.png", 1, time.Hour, storage.Public())
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, upload("x", nil))
	assert.Equal(t, "x", get(t, s.base+"/uploads/b.png").body)

	_, err = s.PresignUpload(s.ctx, "c", -1, time.Hour)
	assert.ErrorContains(t, err, "from 0 bytes")
	_, err = s.LocalPath("a.pdf")
	assert.ErrorIs(t, err, errors.ErrUnsupported)
}

func TestAnOpenBucketRefusesPrivateFiles(t *testing.T) {
	t.Parallel()
	s := newBucketSite(t, "&bucket_url=https://files.example.com/")
	assert.Regexp(t, `^https://files\.example\.com/\w+$`, s.PublicURL())
	assert.Equal(t, s.PublicURL()+"/a%2Bb.png", s.put("a+b.png", "x", storage.Public()).URL)

	_, putErr := s.Put(s.ctx, "b", strings.NewReader("x"))
	_, presignErr := s.PresignUpload(s.ctx, "b", 1, time.Hour)
	for _, err := range []error{putErr, presignErr, s.SetPublic(s.ctx, "a+b.png", false)} {
		assert.ErrorContains(t, err, "cannot hold a private file")
	}
	assert.Equal(t, []string{"a+b.png"}, s.all())
}
