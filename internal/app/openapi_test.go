package app_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/openapi"
	_ "github.com/warlock/warlock/http/openapi/docs"
	"github.com/warlock/warlock/kit/config"
)

func documented(t *testing.T, settings map[string]string, options ...warlock.Option) *warlock.App {
	t.Helper()
	quiet := []warlock.Option{warlock.Config(config.FromMap(settings).WithRoot(t.TempDir())), warlock.Streams(nil, t.Output(), t.Output())}
	return warlock.New(append(quiet, options...)...)
}

func TestDocsSwitch(t *testing.T) {
	for name, c := range map[string]struct {
		app    *warlock.App
		status int
	}{
		"development":  {documented(t, nil), http.StatusOK},
		"switched off": {documented(t, map[string]string{"API_DOCS": "false"}), http.StatusNotFound},
		"omitted":      {documented(t, nil, warlock.OmitRoutes("openapi")), http.StatusNotFound},
		"production":   {documented(t, map[string]string{"APP_ENV": "production"}), http.StatusNotFound},
		"switched on":  {documented(t, map[string]string{"APP_ENV": "production", "API_DOCS": "true"}), http.StatusOK},
	} {
		for _, path := range []string{"/openapi.json", "/docs", "/docs/assets/start.js"} {
			answer := httptest.NewRecorder()
			c.app.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
			assert.Equal(t, c.status, answer.Code, "%s: %s", name, path)
		}
	}
}

func TestOpenAPICommand(t *testing.T) {
	printed := func(settings map[string]string, options ...warlock.Option) string {
		var out strings.Builder
		require.NoError(t, documented(t, settings, append(options, warlock.Streams(nil, &out, nil))...).Run(t.Context(), "openapi"))
		return out.String()
	}
	plain := printed(map[string]string{"APP_NAME": "shop"})
	assert.Contains(t, plain, `"title": "shop"`)
	assert.NotContains(t, plain, `"servers"`)
	assert.Equal(t, plain, printed(map[string]string{"APP_NAME": "shop", "APP_ENV": "production", "PORT": "8080"}))

	stated := printed(map[string]string{"BASE_URL": "https://shop.example/api/", "APP_VERSION": "1.2"}, warlock.OpenAPI(openapi.Title("Shop")))
	for _, want := range []string{`"title": "Shop"`, `"version": "1.2"`, `"url": "https://shop.example/api"`} {
		assert.Contains(t, stated, want)
	}
}
