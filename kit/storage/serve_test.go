package storage_test

import (
	"mime"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

func TestOnlyPublicFilesAreServed(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("dir/a.txt", "text", storage.DownloadName("x.txt"))
		url, missing := s.base+"/uploads/dir/a.txt", get(t, s.base+"/uploads/dir/b.txt")
		require.Equal(t, http.StatusNotFound, missing.status)
		for _, path := range []string{"dir/a.txt", "dir", "dir/", "", "..%2fapp.db", "dir/%2e%2e/dir/a.txt", ".warlock/records", "dir/a.txt?disk=none", "%00"} {
			got := get(t, s.base+"/uploads/"+path)
			assert.Equal(t, []any{missing.status, missing.body}, []any{got.status, got.body}, path)
			assert.Empty(t, got.header.Get("ETag"))
		}
		guarded := get(t, s.base+"/guarded/dir/a.txt")
		assert.Equal(t, []string{"text", "private, no-cache"}, []string{guarded.body, guarded.header.Get("Cache-Control")})

		require.NoError(t, s.SetPublic(s.ctx, "dir/a.txt", true))
		assert.Equal(t, "text", get(t, url).body)
		assert.Equal(t, "x.txt", s.stat("dir/a.txt").DownloadName)
		require.NoError(t, s.SetPublic(s.ctx, "dir/a.txt", false))
		assert.Equal(t, http.StatusNotFound, get(t, url).status)
		assert.ErrorIs(t, s.SetPublic(s.ctx, "dir/b.txt", true), storage.ErrNotFound)
	})
}

func TestTemporaryURL(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		require.NoError(t, s.Add("other", ""))
		s.put("a b.txt", "mine", storage.CacheControl("public, max-age=999"))
		s.put("c.txt", "theirs")
		_, err := s.Named("other").Put(s.ctx, "a b.txt", strings.NewReader("elsewhere"))
		require.NoError(t, err)
		url, err := s.TemporaryURL(s.ctx, "a b.txt", time.Hour)
		require.NoError(t, err)
		otherURL, err := s.Named("other").TemporaryURL(s.ctx, "a b.txt", time.Hour)
		require.NoError(t, err)

		got := get(t, url+"&utm_source=mail")
		assert.Equal(t, []string{"mine", "private, no-cache"}, []string{got.body, got.header.Get("Cache-Control")})
		assert.Equal(t, "elsewhere", get(t, otherURL).body)
		for name, wrong := range map[string]string{
			"signature":    strings.Replace(url, "signature=", "signature=A", 1),
			"no signature": regexp.MustCompile(`signature=.*`).ReplaceAllString(url, "signature="),
			"expiry":       strings.Replace(url, "expires=", "expires=9", 1),
			"file":         strings.Replace(url, "a%20b", "c", 1),
			"missing file": strings.Replace(url, "a%20b", "d", 1),
			"disk":         url + "&disk=other",
		} {
			got := get(t, wrong)
			assert.Equal(t, []any{http.StatusForbidden, "storage.badLink\n"}, []any{got.status, got.body}, name)
		}

		s.skew.Store(int64(time.Hour + 2*time.Second))
		got = get(t, url)
		assert.Equal(t, []any{http.StatusForbidden, "storage.expiredLink\n"}, []any{got.status, got.body})
		_, err = s.TemporaryURL(s.ctx, "c.txt", 3600)
		assert.ErrorContains(t, err, "at least a second, not 3.6µs")
	})
}

func TestLinksNeedTheSecret(t *testing.T) {
	signer := newSite(t, "")
	url, err := signer.TemporaryURL(signer.ctx, "a", time.Hour)
	require.NoError(t, err)
	for _, other := range []string{"", "short", strings.ToUpper(secret)} {
		s := newSite(t, "", storage.Secret(other))
		s.put("a", "x")
		assert.Equal(t, http.StatusForbidden, get(t, strings.Replace(url, signer.base, s.base, 1)).status)
		if len(other) < len(secret) {
			_, err := s.TemporaryURL(s.ctx, "a", time.Hour)
			assert.ErrorContains(t, err, "set APP_HMAC_KEY")
		}
	}
}

func TestRangesAndConditions(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		url := s.put("a.txt", "0123456789", storage.Public(), storage.CacheControl("max-age=60")).URL
		head := send(t, http.MethodHead, url, "")
		assert.Equal(t, []string{"10", "bytes", "max-age=60"},
			[]string{head.header.Get("Content-Length"), head.header.Get("Accept-Ranges"), head.header.Get("Cache-Control")})

		for ranges, want := range map[string]string{"2-4": "234", "7-": "789", "-2": "89"} {
			got := get(t, url, "Range", "bytes="+ranges)
			assert.Equal(t, []any{http.StatusPartialContent, want}, []any{got.status, got.body})
		}
		assert.Regexp(t, `(?s)\r\n01\r\n.*\r\n67\r\n`, get(t, url, "Range", "bytes=0-1,6-7").body)
		assert.Equal(t, "0123456789", get(t, url, "Range", "bytes=0-0"+strings.Repeat(",1-1", 8)).body)
		beyond, changed := get(t, url, "Range", "bytes=10-"), get(t, url, "If-Match", `"other"`)
		assert.Equal(t, []any{416, "bytes */10", 412, ""}, []any{beyond.status, beyond.header.Get("Content-Range"), changed.status, changed.header.Get("ETag")})
		assert.Contains(t, beyond.body, "http.badRange")
		assert.Equal(t, http.StatusNotModified, get(t, url, "If-None-Match", head.header.Get("ETag")).status)

		s.put("a.txt", "abcdefghij", storage.Public())
		assert.Equal(t, "abcdefghij", get(t, url, "If-Range", head.header.Get("ETag"), "Range", "bytes=5-").body)
	})
}

func TestStoredDocumentsCannotRunScript(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		const page = "<html><script>document.title = 1</script></html>"
		for _, name := range []string{"a.html", "a.svg", "a.xml", "a.xhtml", "page"} {
			h := get(t, s.put(name, page, storage.Public()).URL).header
			assert.Regexp(t, `^sandbox; default-src 'none'`, h.Get("Content-Security-Policy"), name)
			assert.Regexp(t, `^attachment;`, h.Get("Content-Disposition"), name)
			assert.Equal(t, "nosniff", h.Get("X-Content-Type-Options"), name)
		}
		for name, want := range map[string]string{"a.png": "image/png", "a.pdf": "application/pdf"} {
			h := get(t, s.put(name, page, storage.Public()).URL).header
			assert.Equal(t, []string{want, "nosniff", `inline; filename="` + name + `"`},
				[]string{h.Get("Content-Type"), h.Get("X-Content-Type-Options"), h.Get("Content-Disposition")})
		}
	})
}

func TestDownloadNameSurvives(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for name, fallback := range map[string]string{"تقرير 1.pdf": "_____ 1.pdf", `a"; b=%22\.pdf`: "a_; b=_22_.pdf"} {
			header := get(t, s.put("a.pdf", "x", storage.Public(), storage.DownloadName(name)).URL).header.Get("Content-Disposition")
			_, params, err := mime.ParseMediaType(header)
			require.NoError(t, err)
			assert.Equal(t, map[string]string{"filename": name}, params)
			assert.Contains(t, header, `filename="`+fallback+`"`)
		}
	})
}
