package s3

import (
	"bytes"
	"io"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// eachWayToCopy runs test on a bucket that copies "a" in one request, and on one that copies it in parts.
func eachWayToCopy(t *testing.T, stored minio.PutObjectOptions, test func(t *testing.T, b *bucket)) {
	const size = 5<<20 + 1
	for name, copyBytes := range map[string]int64{"at once": maxCopyBytes, "in parts": size - 1} {
		t.Run(name, func(t *testing.T) {
			b := testBucket(t)
			b.copyBytes, stored.DisableContentSha256 = copyBytes, true
			_, err := b.core.PutObject(t.Context(), b.bucket, b.prefix+"a", bytes.NewReader(make([]byte, size)), size, "", "", stored)
			require.NoError(t, err)
			test(t, b)
		})
	}
}

func TestACopyKeepsWhatAnotherProgramStored(t *testing.T) {
	headers := map[string]string{
		"Content-Disposition": "attachment", "Content-Language": "de", "Expires": "Tue, 15 Jan 2030 10:00:00 GMT", "X-Amz-Meta-Owner": "7",
	}
	stored := minio.PutObjectOptions{UserMetadata: headers, UserTags: map[string]string{"keep": "7 years"}}
	eachWayToCopy(t, stored, func(t *testing.T, b *bucket) {
		require.NoError(t, b.Update(t.Context(), "a", func(a *driver.Attributes) { a.Public = true }))
		_, err := b.Move(t.Context(), "a", "b")
		require.NoError(t, err)

		object, err := b.head(t.Context(), "b")
		require.NoError(t, err)
		for name, want := range headers {
			assert.Equal(t, want, object.Headers.Get(name), name)
		}
		tags, err := b.core.GetObjectTagging(t.Context(), b.bucket, b.prefix+"b", minio.GetObjectTaggingOptions{})
		require.NoError(t, err)
		assert.Equal(t, stored.UserTags, tags.ToMap())
	})
}

// The test server encrypts nothing and encodes no metadata, so a proxy says of each object what Amazon would.
func TestACopyKeepsEncryptionAndEncodedMetadata(t *testing.T) {
	said := map[string]string{
		"X-Amz-Server-Side-Encryption":                "aws:kms",
		"X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id": "arn:aws:kms:eu-west-1:111122223333:key/payroll",
		"X-Amz-Meta-Author":                           mime.BEncoding.Encode("UTF-8", "Zoë"),
	}
	eachWayToCopy(t, minio.PutObjectOptions{}, func(t *testing.T, direct *bucket) {
		var once sync.Once
		sent := make(chan http.Header, 1)
		server := httptest.NewServer(&httputil.ReverseProxy{
			Rewrite: func(r *httputil.ProxyRequest) {
				r.SetURL(direct.endpoint)
				if r.Out.Host = r.In.Host; r.In.Method != http.MethodHead {
					once.Do(func() { sent <- r.In.Header.Clone() })
				}
			},
			ModifyResponse: func(answer *http.Response) error {
				for name, value := range said {
					answer.Header.Set(name, value)
				}
				return nil
			},
		})
		defer server.Close()
		b := openText(t, through(direct, server.URL))
		b.copyBytes = direct.copyBytes

		_, _ = b.Copy(t.Context(), "a", "b") // The test server may refuse what it cannot do.
		first := <-sent
		for name, want := range said {
			assert.Equal(t, want, first.Get(name), name)
		}
	})
}

func TestAMoveKeepsItsSourceWhenTheCopyFailsLate(t *testing.T) {
	eachWayToCopy(t, minio.PutObjectOptions{}, func(t *testing.T, direct *bucket) {
		b := openText(t, intercept(t, direct, func(w http.ResponseWriter, r *http.Request) bool {
			copying := r.Header.Get("X-Amz-Copy-Source") != ""
			if copying {
				_, _ = io.WriteString(w, "<Error><Code>InternalError</Code></Error>")
			}
			return copying
		}))
		b.copyBytes = direct.copyBytes
		_, err := b.Move(t.Context(), "a", "b")
		assert.ErrorContains(t, err, "did not finish the copy")
		_, err = b.Stat(t.Context(), "a")
		assert.NoError(t, err)
	})
}

// Some servers say nothing until gigabytes are copied.
func TestACopyOutlastsTheUsualWaitForAnAnswer(t *testing.T) {
	direct := testBucket(t)
	_, err := direct.Put(t.Context(), "a", strings.NewReader("x"), driver.Attributes{}, false)
	require.NoError(t, err)
	copying, waited := make(chan struct{}, attempts), make(chan struct{})
	b := openText(t, intercept(t, direct, func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodPut {
			copying <- struct{}{}
		}
		<-waited
		return false
	}))
	b.transport.usual.ResponseHeaderTimeout = time.Millisecond

	copied := make(chan error, 1)
	go func() {
		_, err := b.core.CopyObject(t.Context(), b.bucket, b.prefix+"a", b.bucket, b.prefix+"b", nil, minio.CopySrcOptions{}, minio.PutObjectOptions{})
		copied <- err
	}()
	<-copying
	_, err = b.Stat(t.Context(), "a")
	assert.ErrorContains(t, err, "timeout")
	close(waited)
	assert.NoError(t, <-copied)
	assert.Empty(t, copying, "the copy was sent again")
}
