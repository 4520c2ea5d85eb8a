package middleware_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
)

func TestRateWindow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRouter(t)
		r.Use(middleware.RateLimit(2, time.Minute), middleware.RateLimit(100, time.Hour))
		r.Get("/", counter())
		state := func() string {
			w := call(r, "GET /")
			h := w.Header()
			return fmt.Sprint(w.Code, " ", h.Get("X-RateLimit-Remaining"), "/", h.Get("X-RateLimit-Limit"), " ", h.Get("X-RateLimit-Reset"), " ", h.Get("Retry-After"))
		}
		end := time.Now().Add(time.Minute).Unix()
		assert.Equal(t, fmt.Sprint("200 1/2 ", end, " "), state())
		time.Sleep(20 * time.Second)
		assert.Equal(t, fmt.Sprint("200 0/2 ", end, " "), state())
		assert.Equal(t, fmt.Sprint("429 0/2 ", end, " 40"), state())
		time.Sleep(40*time.Second - time.Millisecond)
		expect(t, call(r, "GET /"), 429, `{"error":"Too many requests; try again later","errorCode":"EC102"}`)
		time.Sleep(time.Millisecond)
		assert.Equal(t, fmt.Sprint("200 1/2 ", end+60, " "), state(), "a request just as the window ends starts the next")
	})
}

func TestRateLimitCallersAndRoutes(t *testing.T) {
	r := newRouter(t)
	once := func(options ...middleware.Option) whttp.Handler {
		return middleware.RateLimit(1, time.Hour, options...)
	}
	open := r.Group("/open", once(), once())
	open.Get("/a/:id", counter())
	open.Get("/b", counter())
	shared := r.Group("/shared", once(middleware.Bucket("api")))
	shared.Get("/a", counter())
	shared.Get("/b", counter())
	r.Get("/after", counter(), whttp.Use(signIn, once()))
	r.Get("/before", counter(), whttp.Use(once(), signIn))
	r.Get("/by/:key", counter(), whttp.Use(once(middleware.By(func(c *whttp.Context) string { return c.Param("key") }))))

	for _, step := range []struct {
		status  int
		path    string
		headers []string
	}{
		{200, "/open/a/1", nil}, {429, "/open/a/2", nil}, {200, "/open/b", nil},
		{429, "/open/b", []string{"X-Forwarded-For", "198.51.100.7"}},
		{200, "/open/b", []string{"Peer", "[2001:db8::1]:1"}}, {429, "/open/b", []string{"Peer", "[2001:db8::2]:1"}},
		{200, "/open/b", []string{"Peer", "[2001:db8:0:1::1]:1"}},
		{200, "/shared/a", nil}, {429, "/shared/b", nil},
		{200, "/after", []string{"User", "admin 7"}}, {200, "/after", []string{"User", "customer 7"}},
		{429, "/after", []string{"User", "admin 7", "Peer", "198.51.100.7:1"}},
		{401, "/before", nil}, {429, "/before", []string{"User", "admin 7"}},
		{200, "/by/a", nil}, {200, "/by/b", nil}, {429, "/by/a", nil},
	} {
		assert.Equal(t, step.status, call(r, "GET "+step.path, step.headers...).Code, step)
	}
}

func TestRateLimitHoldsAcrossReplicas(t *testing.T) {
	onEachStore(t, func(t *testing.T, replica func() *whttp.Router) {
		var passed atomic.Int64
		var clients sync.WaitGroup
		for range 2 {
			r := replica()
			r.Get("/", counter(), whttp.Use(middleware.RateLimit(10, time.Hour)))
			for range 15 {
				clients.Go(func() {
					if call(r, "GET /").Code == http.StatusOK {
						passed.Add(1)
					}
				})
			}
		}
		clients.Wait()
		assert.EqualValues(t, 10, passed.Load())
	})
}

func TestAFloodOfCachedAnswersKeepsTheCounters(t *testing.T) {
	store := openCache(t, "")
	store.Space("responses", cache.Evicting(), cache.MaxBytes(16<<10))
	r := routerOn(store)
	r.Post("/login", counter(), whttp.Use(middleware.RateLimit(1, time.Hour)))
	r.Get("/page", counter(), whttp.Use(middleware.Cache(time.Hour)))
	assert.Equal(t, 200, call(r, "POST /login").Code)
	hits := 0
	for i := range 2000 {
		if call(r, fmt.Sprint("GET /page?n=", i%1000)).Header().Get("X-Cache") == "HIT" {
			hits++
		}
	}
	assert.Less(t, hits, 500, "the flood overflows its own space")
	assert.Equal(t, 429, call(r, "POST /login").Code)
}

func TestWhileRedisIsDown(t *testing.T) {
	url := testenv.URL(t, "TEST_REDIS_URL")
	proxy := testenv.NewProxy(t, url)
	r := routerOn(openCache(t, proxy.URL+patientRedis, redisPrefix(t, url)))
	r.Get("/open", counter(), whttp.Use(middleware.RateLimit(1, time.Hour)))
	r.Get("/closed", counter(), whttp.Use(middleware.RateLimit(1, time.Hour, middleware.FailClosed())))
	r.Get("/cached", counter(), whttp.Use(middleware.Cache(time.Hour)))
	r.Post("/orders", counter(), whttp.Use(middleware.Idempotency()))
	expect(t, call(r, "GET /open"), 200, "1")
	expect(t, call(r, "GET /cached"), 200, "1")

	proxy.Down()
	expect(t, call(r, "GET /open"), 200, "2")
	expect(t, call(r, "GET /cached"), 200, "2")
	assert.Equal(t, 503, call(r, "GET /closed").Code)
	assert.Equal(t, 503, call(r, "POST /orders", "Idempotency-Key", "k").Code)
	expect(t, call(r, "POST /orders"), 200, "1")

	proxy.Up()
	require.Eventually(t, func() bool { return call(r, "GET /open").Code == http.StatusTooManyRequests }, 30*time.Second, 20*time.Millisecond)
}

func TestConcurrencyLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRouter(t)
		r.Use(middleware.ConcurrencyLimit(2))
		r.Get("/slow", whttp.Func(func(*whttp.Context) error { time.Sleep(time.Second); panic("boom") }))
		r.Get("/fast", counter())
		var slow sync.WaitGroup
		for range 2 {
			slow.Go(func() { call(r, "GET /slow") })
		}
		synctest.Wait()
		w := call(r, "GET /fast")
		expect(t, w, 429, `{"error":"Too many requests are in progress; try again shortly","errorCode":"EC103","limit":2}`)
		assert.Equal(t, "1", w.Header().Get("Retry-After"))
		slow.Wait()
		expect(t, call(r, "GET /fast"), 200, "1")
	})
}

func TestBodyLimit(t *testing.T) {
	r := newRouter(t)
	small := r.Group("/", middleware.BodyLimit(8))
	small.Post("/small", counter())
	small.Post("/large", whttp.Func(func(c *whttp.Context) error { _, err := c.Body(); return err }), whttp.Use(middleware.BodyLimit(2<<20)))
	expect(t, call(r, "POST /small 12345678"), 200, "1")
	expect(t, call(r, "POST /small 123456789"), 413, `{"error":"The request is larger than 8 bytes","errorCode":"EC104","limit":8}`)
	assert.Equal(t, 200, call(r, "POST /large "+strings.Repeat("x", 2<<20)).Code)
}

func TestMaintenance(t *testing.T) {
	on := false
	r := newRouter(t)
	r.Use(middleware.Maintenance(func(context.Context) bool { return on }).Except("/admin/*"))
	r.Get("/shop", counter(), whttp.Also("/health", "/ready", "/admin/users"))
	assert.Equal(t, 200, call(r, "GET /shop").Code)
	on = true
	w := call(r, "GET /shop")
	expect(t, w, 503, `{"error":"We are down for maintenance; try again later","errorCode":"EC106"}`)
	assert.Equal(t, "60", w.Header().Get("Retry-After"))
	for _, path := range []string{"/health", "/ready", "/admin/users"} {
		assert.Equal(t, 200, call(r, "GET "+path).Code, path)
	}
}

func TestIPFilters(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{TrustedProxies: []string{"10.9.9.9"}})
	r.Get("/office", counter(), whttp.Use(middleware.AllowIPs("10.0.0.0/8", "2001:db8::/32"), middleware.DenyIPs("10.6.6.6")))
	r.Get("/all", counter(), whttp.Use(middleware.DenyIPs("::ffff:192.0.2.0/120")))
	for peer, status := range map[string]int{
		"10.1.2.3:1": 200, "[::ffff:10.1.2.3]:1": 200, "[2001:db8::5]:1": 200, "10.6.6.6:1": 403, "[2001:db9::5]:1": 403, "@": 403,
	} {
		assert.Equal(t, status, call(r, "GET /office", "Peer", peer).Code, peer)
	}
	expect(t, call(r, "GET /office", "X-Forwarded-For", "10.1.2.3"), 403, `{"error":"Your IP address is not allowed","errorCode":"EC105"}`)
	assert.Equal(t, 403, call(r, "GET /office", "Peer", "10.9.9.9:1", "X-Forwarded-For", "10.1.2.3, 198.51.100.7").Code)
	for peer, status := range map[string]int{"198.51.100.7:1": 200, "192.0.2.9:1": 403, "@": 403} {
		assert.Equal(t, status, call(r, "GET /all", "Peer", peer).Code, peer)
	}
}

func TestMistakesStopStartUp(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/", counter(), whttp.Use(
		middleware.RateLimit(5, 60), middleware.ConcurrencyLimit(0), middleware.BodyLimit(0), middleware.Maintenance(nil),
		middleware.AllowIPs(""), middleware.DenyIPs("office"), middleware.Cache(0, middleware.FailClosed()),
		middleware.Idempotency(middleware.Keep(0)), middleware.CORS([]string{"shop.example", "https://a.example/app", "*"}, middleware.Credentials()),
	))
	err := r.Build()
	for _, want := range []string{
		"RateLimit needs a cache", "RateLimit(5, 60ns)", "ConcurrencyLimit(0)", "BodyLimit(0)", "Maintenance needs", "refuse everybody",
		`"office" is neither`, "Cache(0s)", "Cache does not take the option FailClosed", "Keep(0s)",
		`"shop.example" is no origin`, `"https://a.example/app" is no origin`, `credentials from "*"`,
	} {
		assert.ErrorContains(t, err, want)
	}
}
