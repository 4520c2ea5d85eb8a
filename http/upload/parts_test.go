package upload_test

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
)

func TestPartsAsClientsWriteThem(t *testing.T) {
	type input struct{ Doc *upload.File }
	server := serve(newApp(t, ""), t, whttp.Handle(func(_ context.Context, in input) (string, error) {
		file, err := in.Doc.Open()
		if err != nil {
			return "", err
		}
		defer func() { _ = file.Close() }()
		content, err := io.ReadAll(file)
		return in.Doc.Name() + ": " + string(content), err
	}))
	const doc, end, invalid = "--b\r\nContent-Disposition: form-data; name=doc; ", "\r\n--b--\r\n", "multipart"
	for _, c := range []struct {
		name, body string
		status     int
		want       string
	}{
		{"encoded name", doc + "filename*=utf-8''%C3%A9.txt\r\n\r\nhi" + end, 200, "é.txt: hi"},
		{"quoted-printable", doc + "filename=a.txt\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\nh=69" + end, 200, "a.txt: hi"},
		{"base64", doc + "filename=a.txt\r\nContent-Transfer-Encoding: BASE64\r\n\r\naGVs\r\nbG8=" + end, 200, "a.txt: hello"},
		{"bad base64", doc + "filename=a.txt\r\nContent-Transfer-Encoding: base64\r\n\r\n!!!!" + end, 400, "error"},
		{"no end", doc + "filename=a.txt\r\n\r\nhi", 400, "error"},
		{"unquoted name", doc + "filename=my notes.txt\r\n\r\nhi" + end, 400, invalid},
		{"no disposition", "--b\r\nContent-Type: text/plain\r\n\r\nhi" + end, 400, invalid},
	} {
		response, err := http.Post(server.URL, "multipart/form-data; boundary=b", strings.NewReader(c.body))
		require.NoError(t, err)
		answer, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, c.status, response.StatusCode, c.name)
		assert.Contains(t, string(answer), c.want, c.name)
	}
}
