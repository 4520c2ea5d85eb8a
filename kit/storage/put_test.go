package storage_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

const pngStart = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func TestPutAndRead(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		put := s.put("/docs//./a.pdf", "hello", storage.Public(), storage.CacheControl("max-age=60"), storage.DownloadName("تقرير 1.pdf"))
		assert.Equal(t, hashOf([]byte("hello")), put.SHA256)
		for _, file := range []storage.File{put, s.stat("docs/a.pdf")} {
			assert.WithinDuration(t, time.Now(), file.Modified, time.Minute)
			file.Modified, file.SHA256 = time.Time{}, ""
			assert.Equal(t, storage.File{
				Path: "docs/a.pdf", URL: s.base + "/uploads/docs/a.pdf", Size: 5, ContentType: "application/pdf", Public: true,
				ETag: put.ETag, CacheControl: "max-age=60", DownloadName: "تقرير 1.pdf",
			}, file)
		}
		assert.Equal(t, "hello", s.text("docs/a.pdf"))

		s.put("docs/a.pdf", "other")
		replaced := s.stat("docs/a.pdf")
		assert.False(t, replaced.Public, "a new file does not inherit attributes")
		assert.Empty(t, replaced.URL+replaced.CacheControl+replaced.DownloadName)
		assert.NotEqual(t, put.ETag, replaced.ETag)

		for path, want := range map[string]bool{"docs/a.pdf": true, "docs": false, "docs/b.pdf": false, "docs/a.pdf/x": false} {
			exists, err := s.Exists(s.ctx, path)
			require.NoError(t, err, path)
			assert.Equal(t, want, exists, path)
		}
		_, err := s.Get(s.ctx, "docs/b.pdf")
		assert.ErrorIs(t, err, storage.ErrNotFound)
	})
}

func TestSizesAroundAPart(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for _, size := range []int{0, 1, 8 << 20, 16<<20 + 1} {
			data := noise(size)
			file, err := s.Put(s.ctx, "blob", iotest.DataErrReader(bytes.NewReader(data)), storage.Public())
			require.NoError(t, err)
			hash, err := s.Hash(s.ctx, "blob")
			require.NoError(t, err)
			stat := s.stat("blob")
			assert.Equal(t, []any{int64(size), int64(size), hashOf(data), hashOf(data), true}, []any{file.Size, stat.Size, file.SHA256, hash, stat.Public})
		}
	})
}

func TestOpenSeeks(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("a", "0123456789")
		content, _, err := s.Open(s.ctx, "a")
		require.NoError(t, err)
		require.NoError(t, iotest.TestReader(content, []byte("0123456789")))
		require.NoError(t, content.Close())
		_, err = content.Read(make([]byte, 1))
		assert.Error(t, err)
	})
}

func TestOpenNeverReadsALaterVersion(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("a", "public", storage.Public())
		content, _, err := s.Open(s.ctx, "a")
		require.NoError(t, err)
		defer func() { _ = content.Close() }()
		s.put("a", "secret")
		if data, err := io.ReadAll(content); err == nil {
			assert.Equal(t, "public", string(data))
		} else {
			assert.ErrorContains(t, err, "replaced")
		}
	})
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestAFailedPutChangesNothing(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("a.bin", "old", storage.Public())
		for _, size := range []int{10, 9 << 20} {
			_, err := s.Put(s.ctx, "a.bin", io.MultiReader(bytes.NewReader(noise(size)), iotest.ErrReader(io.ErrUnexpectedEOF)))
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF)

			ctx, cancel := context.WithCancel(s.ctx)
			_, err = s.Put(ctx, "a.bin", io.MultiReader(bytes.NewReader(noise(size)), readerFunc(func([]byte) (int, error) {
				cancel()
				return 0, io.EOF
			})))
			assert.ErrorIs(t, err, context.Canceled)
			cancel()
		}
		assert.Equal(t, "old", s.text("a.bin"))
		assert.True(t, s.stat("a.bin").Public)
		assert.Equal(t, []string{"a.bin"}, s.all())
	})
}

func TestKeepExistingHasOneWinner(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		const writers = 6
		var reading, done sync.WaitGroup
		reading.Add(writers)
		winners := make(chan string, writers)
		for i := range writers {
			done.Go(func() {
				// Each has seen that the path is free before any of them finishes.
				gate := readerFunc(func([]byte) (int, error) { reading.Done(); reading.Wait(); return 0, io.EOF })
				_, err := s.Put(s.ctx, "a.txt", io.MultiReader(gate, strings.NewReader(fmt.Sprint(i))), storage.KeepExisting())
				if err == nil {
					winners <- fmt.Sprint(i)
				} else {
					assert.ErrorIs(t, err, storage.ErrExists)
				}
			})
		}
		done.Wait()
		require.Len(t, winners, 1)
		assert.Equal(t, <-winners, s.text("a.txt"))
		_, err := s.Put(s.ctx, "a.txt", strings.NewReader("late"), storage.KeepExisting())
		assert.ErrorIs(t, err, storage.ErrExists)
	})
}

func TestContentType(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		assert.Equal(t, "image/jpeg", s.put("a.JPG", "x").ContentType)
		assert.Equal(t, "image/png", s.put("b", pngStart).ContentType)
		assert.Equal(t, pngStart, s.text("b"))
		s.put("c.png", "x", storage.ContentType("application/x-mine"))
		assert.Equal(t, "application/x-mine", s.stat("c.png").ContentType)
		for _, option := range []storage.PutOption{
			storage.ContentType("png"), storage.ContentType("image/png, text/html"),
			storage.CacheControl("a\r\nSet-Cookie: b"), storage.DownloadName("a\nb"), storage.Class(strings.Repeat("A", 256)),
		} {
			_, err := s.Put(s.ctx, "d", strings.NewReader("x"), option)
			assert.ErrorContains(t, err, "must")
		}
	})
}

func TestPutDataURL(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for _, url := range []string{
			"data:text/html;base64,Pz8/Pj4+YQ==", " DATA:;charset=utf-8;BASE64,Pz8/\r\nPj4+YQ\n", "data:;base64,Pz8_Pj4-YQ%3D%3D", "data:,???%3E>>a",
		} {
			file, err := s.PutDataURL(s.ctx, "a", url)
			require.NoError(t, err, url)
			assert.Equal(t, "???>>>a", s.text("a"), url)
			assert.Equal(t, "text/plain; charset=utf-8", file.ContentType)
		}
		for _, url := range []string{"", "Pz8/", "data:;base64", "data:;base64,Pz8/Pj4 YQ==", "data:;base64,P", "http://a/,b"} {
			_, err := s.PutDataURL(s.ctx, "b", url)
			assert.ErrorIs(t, err, storage.ErrBadDataURL, url)
		}
		assert.Equal(t, []string{"a"}, s.all())
	})
}

func TestPutURL(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/html")
			_ = http.NewResponseController(w).Flush()
			_, _ = io.WriteString(w, pngStart)
		}))
		defer origin.Close()
		loopback := []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}

		_, err := s.PutURL(s.ctx, "a", origin.URL)
		assert.ErrorIs(t, err, storage.ErrFetchRefused)
		_, err = s.PutURL(s.ctx, "a.png", origin.URL, storage.Fetching(storage.FetchLimits{Allow: loopback, MaxBytes: 15}))
		assert.ErrorIs(t, err, storage.ErrFetchTooLarge)
		assert.Empty(t, s.all())

		file, err := s.PutURL(s.ctx, "a", origin.URL, storage.Fetching(storage.FetchLimits{Allow: loopback, MaxBytes: 16}))
		require.NoError(t, err)
		assert.Equal(t, "image/png", file.ContentType)
		assert.Equal(t, pngStart, s.text("a"))
	})
}

func TestGetJSON(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for _, content := range []string{`["é"]`, "\ufeff[\"é\"]\r\n", "\xff\xfe[\x00\"\x00\xe9\x00\"\x00]\x00"} {
			var got []string
			s.put("a.json", content)
			require.NoError(t, s.GetJSON(s.ctx, "a.json", &got))
			assert.Equal(t, []string{"é"}, got)
		}
		s.put("a.json", "[\"\xe9\"]")
		assert.ErrorContains(t, s.GetJSON(s.ctx, "a.json", new(any)), `"a.json": the file is not UTF-8`)
	})
}
