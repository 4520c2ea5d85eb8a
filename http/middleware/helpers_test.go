package middleware_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
	_ "github.com/warlock/warlock/kit/cache/redis"
	"github.com/warlock/warlock/kit/errs"
)

func openCache(t *testing.T, url string, options ...cache.Option) *cache.Cache {
	store, err := cache.Open(url, options...)
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Stop(context.Background()) })
	return store
}

// routerOn is the router of an app with this cache.
func routerOn(store *cache.Cache) *whttp.Router {
	app := &ambient.App{}
	ambient.Provide(app, store)
	return whttp.NewRouter(whttp.Config{Context: ambient.WithApp(context.Background(), app), Logger: slog.New(slog.DiscardHandler)})
}

func newRouter(t *testing.T) *whttp.Router { return routerOn(openCache(t, "")) }

// redisPrefix returns a key prefix of the test's own, and removes its keys afterwards.
func redisPrefix(t *testing.T, url string) cache.Option {
	prefix := "middleware" + rand.Text()
	t.Cleanup(func() {
		options, err := goredis.ParseURL(url)
		require.NoError(t, err)
		client := goredis.NewClient(options)
		if keys := client.Keys(context.Background(), prefix+":*").Val(); len(keys) > 0 {
			assert.NoError(t, client.Del(context.Background(), keys...).Err())
		}
		assert.NoError(t, client.Close())
	})
	return cache.Prefix(prefix)
}

const patientRedis = "?read_timeout=10s&dial_timeout=10s"

// onEachStore runs a test with a maker of replicas that share their cache.
func onEachStore(t *testing.T, test func(t *testing.T, replica func() *whttp.Router)) {
	t.Run("memory", func(t *testing.T) {
		store := openCache(t, "")
		test(t, func() *whttp.Router { return routerOn(store) })
	})
	t.Run("redis", func(t *testing.T) {
		url := testenv.URL(t, "TEST_REDIS_URL")
		prefix := redisPrefix(t, url)
		test(t, func() *whttp.Router { return routerOn(openCache(t, url+patientRedis, prefix)) })
	})
}

// call sends "METHOD /path" or "METHOD /path body", with headers as name, value
// pairs. The name Peer sets the address that the request comes from.
func call(h http.Handler, request string, headers ...string) *httptest.ResponseRecorder {
	return callWith(context.Background(), h, request, headers...)
}

func callWith(ctx context.Context, h http.Handler, request string, headers ...string) *httptest.ResponseRecorder {
	parts := append(strings.SplitN(request, " ", 3), "")
	req := httptest.NewRequestWithContext(ctx, parts[0], parts[1], strings.NewReader(parts[2]))
	for i := 0; i < len(headers); i += 2 {
		req.Header.Add(headers[i], headers[i+1])
	}
	if peer := req.Header.Get("Peer"); peer != "" {
		req.RemoteAddr = peer
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, req)
	return w
}

func expect(t *testing.T, w *httptest.ResponseRecorder, status int, body string) {
	t.Helper()
	assert.Equal(t, fmt.Sprint(status, " ", body), fmt.Sprint(w.Code, " ", w.Body))
}

// signIn takes the user from the header "User: type id", and the scope org from Org.
var signIn = whttp.Guard(func(c *whttp.Context) error {
	kind, id, ok := strings.Cut(c.Request().Header.Get("User"), " ")
	if !ok {
		return errs.Unauthorized("Sign in")
	}
	ctx, values := ambient.Derive(c.Context())
	values.User = &ambient.User{Type: kind, ID: &id}
	values.SetScope("org", c.Request().Header.Get("Org"))
	c.SetContext(ctx)
	return nil
})

// counter answers with the number of times that it has run.
func counter() whttp.Handler {
	var runs atomic.Int64
	return whttp.Func(func(c *whttp.Context) error { return c.Send(runs.Add(1)) })
}
