package upload_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/storage"
)

type album struct {
	Title  string         `validate:"required"`
	Cover  *upload.File   `validate:"required,image,max_size=1MB"`
	Extras []*upload.File `validate:"max=2,dive,pdf"`
}

func saveAlbum(ctx context.Context, in album) (paths []string, err error) {
	for _, f := range append(in.Extras, in.Cover) {
		saved, err := f.Save(ctx, in.Title, upload.OriginalName())
		if err != nil {
			return nil, err
		}
		paths = append(paths, saved.Path)
	}
	return paths, nil
}

type single struct {
	File *upload.File `validate:"required"`
}

func publish(ctx context.Context, in single) (storage.File, error) {
	return in.File.Save(ctx, "in", upload.OriginalName(), upload.Public())
}

func TestFilesBesideFields(t *testing.T) {
	url := serve(newApp(t, ""), t, whttp.Handle(saveAlbum)).URL
	cover := part{"cover", "c.png", picture(image.PNG, 2, 2)}
	status, body := post(t, url, cover, part{"extras[]", "1.pdf", pdf}, part{"title", "", "trip"}, part{"extras[]", "2.pdf", pdf})
	assert.Equal(t, http.StatusOK, status)
	assert.JSONEq(t, `["trip/1.pdf","trip/2.pdf","trip/c.png"]`, body)

	status, body = post(t, url, part{"cover", "c.png", page}, part{"extras", "1.pdf", pdf}, part{"extras", "2.pdf", page})
	assert.Equal(t, http.StatusBadRequest, status)
	assert.JSONEq(t, `{"errors":[{"input":"title","error":"The title is required"},{"input":"cover","error":"The cover must be an image"},
		{"input":"extras.1","error":"The extras must be a PDF file"}]}`, body)

	_, body = post(t, url, part{"title", "", "trip"}, part{"cover", "", "/some/path.png"})
	assert.JSONEq(t, `{"errors":[{"input":"cover","error":"The cover must be a file"}]}`, body)

	status, body = post(t, url, cover, part{"title", "", "../up"})
	assert.Equal(t, http.StatusBadRequest, status)
	assert.JSONEq(t, `{"error":"This is not a valid file path"}`, body)
}

func TestClientsNamesAreMadeSafe(t *testing.T) {
	url := serve(newApp(t, ""), t, whttp.Handle(publish)).URL
	for name, want := range map[string]string{
		"../../x":                         "x.txt",
		`C:\Users\me\b.txt`:               "b.txt",
		"CON":                             "_CON.txt",
		"lpt1.tar.txt":                    "_lpt1.tar.txt",
		strings.Repeat("a", 300) + ".txt": strings.Repeat("a", 200) + ".txt",
		strings.Repeat("語", 300):          strings.Repeat("語", 66) + ".txt",
		"..":                              "file.txt",
		" .hidden.txt. ":                  "hidden.txt",
		"a<b>:c?.TXT":                     "a_b__c_.txt",
		"cv\u202efdp.txt":                 "cvfdp.txt",
		"cafe\u0301.txt":                  "café.txt",
		"تقرير 1.txt":                     "تقرير 1.txt",
	} {
		_, body := post(t, url, part{"file", name, "words"})
		assert.Equal(t, "in/"+want, decode[storage.File](t, body).Path, body)
	}
}

func TestWhatIsUploadedCannotRunScript(t *testing.T) {
	url := serve(newApp(t, ""), t, whttp.Handle(publish)).URL
	for name, content := range map[string]string{"a.html": page, "b.svg": svg, "c.png": page} {
		_, body := post(t, url, part{"file", name, content})
		response, err := http.Get(decode[storage.File](t, body).URL)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, http.StatusOK, response.StatusCode)
		assert.Contains(t, response.Header.Get("Content-Security-Policy"), "sandbox;", name)
	}
}

func TestTemporaryFilesAreRemovedOnEveryPath(t *testing.T) {
	ctx, dir := newApp(t, ""), t.TempDir()
	t.Setenv("TMPDIR", dir)
	server := serve(ctx, t, whttp.Handle(func(ctx context.Context, in album) ([]string, error) {
		waiting, err := os.ReadDir(dir)
		assert.NoError(t, err)
		assert.NotEmpty(t, waiting)
		switch in.Title {
		case "fail":
			return nil, errors.New("failed")
		case "panic":
			panic("panicked")
		}
		return saveAlbum(ctx, in)
	}))
	cover := part{"cover", "c.png", picture(image.PNG, 2, 2)}
	for title, want := range map[string]int{"ok": 200, "": 400, "fail": 500, "panic": 500} {
		status, _ := post(t, server.URL, cover, part{"title", "", title})
		assert.Equal(t, want, status, title)
	}
	status, _ := post(t, server.URL, cover, part{"extras", "big.pdf", strings.Repeat("x", 10<<20)})
	assert.Equal(t, http.StatusRequestEntityTooLarge, status)

	contentType, body := form(t, cover, part{"extras", "cut.pdf", strings.Repeat("x", 1<<20)})
	response, err := http.Post(server.URL, contentType, io.MultiReader(io.LimitReader(body, 1<<19), iotest.ErrReader(io.ErrClosedPipe)))
	if !assert.Error(t, err) {
		_ = response.Body.Close()
	}

	server.Close() // Waits for the handlers.
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}
