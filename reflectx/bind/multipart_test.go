package bind_test

import (
	"bytes"
	"context"
	"mime/multipart"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

type file struct{ upload bind.Upload }

func (f *file) ReceiveUpload(upload bind.Upload) { f.upload = upload }

func (*file) ValidationRules() []validate.Rule {
	return []validate.Rule{validate.NewParamRule("max", func(param string) (validate.Test[*file], error) {
		most, err := strconv.ParseInt(param, 10, 64)
		return func(_ context.Context, f *file) error {
			if f.upload.Size > most {
				return validate.Fail("The :input has :size bytes, over :param").WithArg("size", f.upload.Size)
			}
			return nil
		}, err
	})}
}

type album struct {
	Title  string
	Place  struct{ Lat float64 }
	Cover  *file  `validate:"max=5"`
	Photos []file `validate:"max=2,dive,max=3"`
}

// part is a text, or a file when its key is written key@filename.
type part struct{ key, content string }

func multipartRequest(parts ...part) *http.Request {
	var body bytes.Buffer
	writer := multipart.NewWriter(&body)
	for _, p := range parts {
		if key, filename, isFile := strings.Cut(p.key, "@"); isFile {
			good(good(writer.CreateFormFile(key, filename)).Write([]byte(p.content)))
		} else {
			good(0, writer.WriteField(key, p.content))
		}
	}
	good(0, writer.Close())
	return request("/", writer.FormDataContentType(), body.String())
}

// temporaryFiles gives the test a temporary folder of its own, and counts what is in it.
func temporaryFiles(t *testing.T) func() int {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	return func() int { return len(good(os.ReadDir(dir))) }
}

func TestFilesLastUntilRelease(t *testing.T) {
	count := temporaryFiles(t)
	in, err := bind.Read(multipartRequest(
		part{"title", "Trip"}, part{"place", `{"lat":1.5}`}, part{"cover@", ""}, part{"photos[]@تقرير 1.png", "one"}, part{"photos[]@b.png", ""}))
	require.NoError(t, err)
	var got album
	require.NoError(t, in.Bind(t.Context(), &got, bind.Create))

	assert.Equal(t, "Trip", got.Title)
	assert.Equal(t, 1.5, got.Place.Lat)
	assert.Nil(t, got.Cover, "a file input that was left empty")
	require.Len(t, got.Photos, 2)
	assert.Equal(t, "تقرير 1.png", got.Photos[0].upload.Filename)
	assert.Equal(t, "one", string(good(os.ReadFile(got.Photos[0].upload.Path))))
	in.Release()
	assert.Zero(t, count())
}

func TestInOneCallFilesLastAsLongAsTheRequest(t *testing.T) {
	count := temporaryFiles(t)
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		got := good(from[album](multipartRequest(part{"photos@a", "1"}).WithContext(ctx)))
		assert.FileExists(t, got.Photos[0].upload.Path)
		cancel()
		synctest.Wait()
		assert.Zero(t, count())
	})
}

func TestFileRulesAndMisplacedFiles(t *testing.T) {
	count := temporaryFiles(t)
	_, err := from[album](multipartRequest(part{"title@a", "x"}, part{"cover", "a.png"}, part{"photos@a", "1"}, part{"photos@b", "1234"}))
	assert.Equal(t, []string{"The title must be text", "The cover must be a file", "The photos has 4 bytes, over 3"}, messages(t, err))
	assert.Equal(t, []string{"cover repeated"}, failed(from[album](multipartRequest(part{"cover@a", "1"}, part{"cover@a", "1"}))))
	assert.Zero(t, count())
}

func TestMultipartLimits(t *testing.T) {
	count := temporaryFiles(t)
	limits := bind.Limit(bind.Limits{Body: 1000, Upload: 2000, Keys: 3})
	text := func(size int) string { return strings.Repeat("a", size) }
	for want, parts := range map[string][]part{
		"The upload is larger than the limit of 2000 B":       {{"photos@a", text(1000)}, {"photos@b", text(1001)}},
		"The request body is larger than the limit of 1000 B": {{"cover@a", "1"}, {"title", text(600)}, {"place", text(401)}},
		"The form or query has more keys than the limit of 3": {{"a@", ""}, {"a@", ""}, {"a@", ""}, {"a@", ""}},
	} {
		r := multipartRequest(parts...)
		r.ContentLength = -1
		_, err := from[album](r, limits)
		assert.EqualError(t, err, want)
	}

	endless := request("/", "multipart/form-data; boundary=b", strings.Repeat("preamble\r\n", 1000))
	endless.ContentLength = -1
	_, err := from[album](endless, limits)
	assert.Equal(t, int64(2000), refusal(t, err).Limit)
	assert.Zero(t, count())
}

func TestBrokenMultipartBodies(t *testing.T) {
	count := temporaryFiles(t)
	const head = "--b\r\nContent-Disposition: form-data; name=\"cover\"; filename=\"a\"\r\n\r\n"
	for _, c := range []struct{ contentType, body, key string }{
		{"multipart/form-data", head + "1\r\n--b--", "input.multipart_boundary"},
		{"multipart/form-data; boundary=b", head + "cut short", "input.unreadable"},
		{"multipart/form-data; boundary=other", head + "1\r\n--b--", "input.multipart_invalid"},
	} {
		_, err := from[album](request("/", c.contentType, c.body))
		assert.Equal(t, c.key, refusal(t, err).Key)
	}
	assert.Zero(t, count())

	latin := "--b\r\nContent-Disposition: form-data; name=title\r\nContent-Type: text/plain; charset=ISO-8859-1\r\n\r\ncaf\xE9\r\n--b--"
	assert.Equal(t, "café", good(from[album](request("/", "multipart/form-data; boundary=b", latin))).Title)
}
