package upload_test

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	stdimage "image"
	"io"
	"log/slog"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/storage"
)

// newApp returns a context with a disk. Its clock says 9 March 2031, which is the 10th in its zone.
func newApp(t testing.TB, storageURL string) context.Context {
	disk, err := storage.Open(storageURL, storage.Folder(t.TempDir()))
	require.NoError(t, err)
	app := &ambient.App{
		Zone:  time.FixedZone("", 3*3600),
		Clock: func() time.Time { return time.Date(2031, 3, 9, 23, 0, 0, 0, time.UTC) },
	}
	ambient.Provide(app, disk)
	return ambient.WithApp(context.Background(), app)
}

// serve answers POST / with handler, and /uploads from the disk.
func serve(ctx context.Context, t testing.TB, handler whttp.Handler, options ...whttp.Option) *httptest.Server {
	r := whttp.NewRouter(whttp.Config{Context: ctx, Logger: slog.New(slog.DiscardHandler)})
	r.Post("/", handler, options...)
	r.Get("/uploads/*path", whttp.Func(func(c *whttp.Context) error {
		return storage.From(ctx).Serve(c.Writer(), c.Request(), c.Param("path"))
	}))
	require.NoError(t, r.Build())
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	ambient.From(ctx).App.BaseURL = server.URL
	return server
}

// part is a file if it has a name.
type part struct{ field, name, content string }

// form claims that every file is a PNG.
func form(t testing.TB, parts ...part) (contentType string, body *bytes.Buffer) {
	body = new(bytes.Buffer)
	w := multipart.NewWriter(body)
	for _, p := range parts {
		if p.name == "" {
			require.NoError(t, w.WriteField(p.field, p.content))
			continue
		}
		content, err := w.CreatePart(textproto.MIMEHeader{
			"Content-Disposition": {multipart.FileContentDisposition(p.field, p.name)}, "Content-Type": {"image/png"},
		})
		require.NoError(t, err)
		_, _ = io.WriteString(content, p.content)
	}
	require.NoError(t, w.Close())
	return w.FormDataContentType(), body
}

func post(t testing.TB, url string, parts ...part) (int, string) {
	contentType, body := form(t, parts...)
	response, err := http.Post(url, contentType, body)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(answer)
}

func decode[T any](t testing.TB, text string) (value T) {
	require.NoError(t, json.Unmarshal([]byte(text), &value), text)
	return value
}

func fileOf(t testing.TB, name, content string) *upload.File {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	f, err := upload.FromFile(path)
	require.NoError(t, err)
	return f
}

const (
	page = "<!DOCTYPE html><html><script>document.title = 1</script></html>"
	svg  = `<?xml version="1.0"?>
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd">
<svg xmlns="http://www.w3.org/2000/svg"><script>document.title = 1</script></svg>`
	pdf  = "%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj<<>>endobj\n%%EOF"
	heic = "\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic"
	// tinyWebP is one lossless pixel.
	tinyWebP = "RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"
)

func picture(format image.Format, width, height int) string {
	var file bytes.Buffer
	if _, err := image.FromPixels(stdimage.NewGray(stdimage.Rect(0, 0, width, height))).With(format).Encode(context.Background(), &file); err != nil {
		panic(err)
	}
	return file.String()
}

// sidewaysPhoto is a 60×40 JPEG with EXIF orientation 6, and a place in its EXIF data.
func sidewaysPhoto() string {
	exif := "Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00" + "GPS 30.04N"
	plain := picture(image.JPEG, 60, 40)
	return plain[:2] + "\xff\xe1\x00" + string(byte(2+len(exif))) + exif + plain[2:]
}

// hugePNG is small, and claims 60,000 × 60,000.
func hugePNG() string {
	file := []byte(picture(image.PNG, 1, 1))
	binary.BigEndian.PutUint32(file[16:], 60_000)
	binary.BigEndian.PutUint32(file[20:], 60_000)
	binary.BigEndian.PutUint32(file[29:], crc32.ChecksumIEEE(file[12:29]))
	return string(file)
}

// archive starts with a part so large that the names after it are far from the start.
func archive(names ...string) string {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for i, name := range slices.Concat([]string{"docProps/thumbnail.jpeg"}, names) {
		content, err := w.Create(name)
		if err == nil && i == 0 {
			_, err = io.CopyN(content, rand.NewChaCha8([32]byte{}), 100_000)
		}
		if err != nil {
			panic(err)
		}
	}
	_ = w.Close()
	return file.String()
}

// compound has the signature of an old Office file, and a directory entry far from it.
func compound(stream string) string {
	file := append([]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), make([]byte, 200*512-8)...)
	for i, c := range []byte(stream) {
		file[199*512+2*i] = c
	}
	return string(file)
}
