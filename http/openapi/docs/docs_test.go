package docs_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
	_ "github.com/warlock/warlock/http/openapi/docs"
)

func serve(t *testing.T, prefix string) *httptest.Server {
	t.Helper()
	r := whttp.NewRouter(whttp.Config{})
	openapi.New(r, openapi.Title("<Shop>")).Mount(r)
	require.NoError(t, r.Build())
	server := httptest.NewServer(http.StripPrefix(prefix, r))
	t.Cleanup(server.Close)
	return server
}

type answer struct {
	*http.Response
	text string
}

func get(t *testing.T, url string, header http.Header) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	if header != nil {
		request.Header = header
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return answer{response, string(body)}
}

func TestEveryLinkIsServed(t *testing.T) {
	link := regexp.MustCompile(`(?:href|src|data-document)="([^"]*)"`)
	for _, prefix := range []string{"", "/api/v1"} {
		server := serve(t, prefix)
		for _, path := range []string{"/docs", "/docs/"} {
			page := get(t, server.URL+prefix+path, nil)
			assert.Contains(t, page.text, "<title>&lt;Shop&gt;</title>")
			assert.Contains(t, page.Header.Get("Content-Security-Policy"), "script-src 'self'")
			links := link.FindAllStringSubmatch(page.text, -1)
			require.Len(t, links, 6)
			for _, found := range links {
				target, err := page.Request.URL.Parse(found[1])
				require.NoError(t, err)
				require.Equal(t, page.Request.URL.Host, target.Host)
				assert.Equal(t, http.StatusOK, get(t, target.String(), nil).StatusCode, target)
			}
		}
	}
}

func TestAssets(t *testing.T) {
	assets := serve(t, "").URL + "/docs/assets/"
	zipped := get(t, assets+"swagger-ui.css", nil)
	plain := get(t, assets+"swagger-ui.css", http.Header{"Accept-Encoding": {"identity"}})
	assert.True(t, zipped.Uncompressed)
	assert.Empty(t, plain.Header.Get("Content-Encoding"))
	assert.Contains(t, plain.text, ".swagger-ui")
	assert.Equal(t, plain.text, zipped.text)

	assert.Equal(t, http.StatusNotModified, get(t, assets+"swagger-ui.css", http.Header{"If-None-Match": {zipped.Header.Get("Etag")}}).StatusCode)
	assert.Equal(t, http.StatusNotFound, get(t, assets+"embed.go", nil).StatusCode)
}
