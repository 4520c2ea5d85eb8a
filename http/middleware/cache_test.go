package middleware_test

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/kit/errs"
)

func TestEachCallerGetsTheirOwnAnswer(t *testing.T) {
	onEachStore(t, func(t *testing.T, replica func() *whttp.Router) {
		handler := counter()
		var replicas [2]*whttp.Router
		for i := range replicas {
			replicas[i] = replica()
			replicas[i].Use(middleware.Cache(time.Hour)) // ahead of the guard, as declared
			replicas[i].Get("/me", handler, whttp.Use(signIn))
		}
		callers := [][]string{
			{"User", "admin 7"}, {"User", "customer 7"}, {"User", "admin 8"},
			{"User", "admin 7", "Accept-Language", "ar"}, {"User", "admin 7", "Org", "acme"},
			{"User", "admin 7", "Accept", "application/vnd.api+json"}, {"User", "admin 7", "Cookie", "theme=dark"},
		}
		for round, outcome := range []string{"MISS", "HIT"} {
			for i, caller := range callers {
				w := call(replicas[round], "GET /me", caller...)
				expect(t, w, 200, string(rune('1'+i)))
				assert.Equal(t, outcome, w.Header().Get("X-Cache"))
			}
		}
		w := call(replicas[0], "GET /me", "User", "admin 7", "Locale", "ar", "X-Request-Id", "own")
		expect(t, w, 200, "4")
		assert.Equal(t, "ar own application/json; charset=utf-8",
			w.Header().Get("Content-Language")+" "+w.Header().Get("X-Request-Id")+" "+w.Header().Get("Content-Type"))
		expect(t, call(replicas[0], "GET /me?page=2", callers[0]...), 200, "8")
		expect(t, call(replicas[0], "GET /me"), 401, `{"error":"Sign in"}`)
	})
}

func TestCacheFollowsTheHeadersThatAreRead(t *testing.T) {
	type input struct {
		XTenant string `in:",from=header"`
		Theme   string `in:",from=cookie"`
	}
	r := newRouter(t)
	r.Use(middleware.Cache(time.Hour, middleware.By(func(*whttp.Context) string { return "everybody" })))
	r.Get("/typed", whttp.Handle(func(_ context.Context, in input) (string, error) { return in.XTenant + in.Theme, nil }))
	tenant := whttp.Func(func(c *whttp.Context) error { return c.Send(c.Request().Header.Get("X-Tenant")) })
	r.Get("/before", tenant, whttp.Use(whttp.Func(func(c *whttp.Context) error { c.Vary("X-Tenant"); return nil })))
	r.Get("/inside", whttp.Func(func(c *whttp.Context) error { c.Vary("X-Tenant"); return c.Send(c.Request().Header.Get("X-Tenant")) }))
	r.Get("/shared", counter(), whttp.Use(signIn))

	for _, path := range []string{"/typed", "/before", "/inside"} {
		expect(t, call(r, "GET "+path, "X-Tenant", "a"), 200, `"a"`)
		assert.Equal(t, "HIT", call(r, "GET "+path, "X-Tenant", "a").Header().Get("X-Cache"), path)
		expect(t, call(r, "GET "+path, "X-Tenant", "b"), 200, `"b"`)
	}
	expect(t, call(r, "GET /typed", "X-Tenant", "a", "Cookie", "theme=dark"), 200, `"adark"`)
	expect(t, call(r, "GET /shared", "User", "admin 1"), 200, "1")
	expect(t, call(r, "GET /shared", "User", "admin 2"), 200, "1")
}

func TestWhatIsNeverCached(t *testing.T) {
	ok := func(*whttp.Context) error { return nil }
	for name, c := range map[string]struct {
		request string
		handler func(*whttp.Context) error
		use     []whttp.Handler
	}{
		"a write":           {"POST /", ok, nil},
		"a GET with a body": {"GET / {}", ok, nil},
		"a failure":         {"GET /", func(*whttp.Context) error { return errs.NotFound("No") }, nil},
		"a cookie":          {"GET /", func(c *whttp.Context) error { return c.SetCookie(whttp.Cookie{Name: "a", Value: "b"}) }, nil},
		"no-store":          {"GET /", func(c *whttp.Context) error { c.Header().Set("Cache-Control", "private, no-store"); return nil }, nil},
		"a large body":      {"GET /", func(c *whttp.Context) error { return c.Send(strings.Repeat("x", 1<<20)) }, nil},
		"an unknown caller": {"GET /", ok, []whttp.Handler{whttp.Guard(ok)}},
		"events": {"GET /", func(c *whttp.Context) error {
			return c.Send(whttp.Events[int]{Run: func(_ context.Context, send func(whttp.Event[int]) error) error { return send(whttp.Event[int]{}) }})
		}, nil},
	} {
		runs := 0
		r := newRouter(t)
		r.Method("*", "/", whttp.Func(func(wc *whttp.Context) error { runs++; return c.handler(wc) }), whttp.Use(middleware.Cache(time.Hour)), whttp.Use(c.use...))
		first, second := call(r, c.request), call(r, c.request)
		assert.Equal(t, 2, runs, name)
		assert.NotEmpty(t, first.Body.String(), name)
		assert.True(t, first.Body.String() == second.Body.String(), name)
	}
}

func TestCachedAnswersEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := openCache(t, "")
		r := whttp.NewRouter(whttp.Config{})
		r.Get("/", counter(), whttp.Use(middleware.Cache(time.Minute, middleware.Store(store), middleware.Tags("products"))))
		expect(t, call(r, "GET /"), 200, "1")
		time.Sleep(59 * time.Second)
		expect(t, call(r, "GET /"), 200, "1")
		assert.Equal(t, "HIT", call(r, "HEAD /").Header().Get("X-Cache"))
		time.Sleep(time.Second)
		expect(t, call(r, "GET /"), 200, "2")
		require.NoError(t, store.Invalidate(t.Context(), "products"))
		expect(t, call(r, "GET /"), 200, "3")
		expect(t, call(r, "GET /", "Authorization", "Basic YTpi"), 200, "4")
	})
}
