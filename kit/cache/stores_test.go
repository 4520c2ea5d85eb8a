package cache_test

import (
	"context"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
	_ "github.com/warlock/warlock/kit/cache/redis"
)

const (
	// brief is a lifetime that a test waits out; long is one that it never reaches.
	brief    = 20 * time.Millisecond
	long     = time.Hour
	patience = 20 * time.Second
	poll     = 5 * time.Millisecond
)

// fixture is a started cache whose ordinary space holds 64 KiB.
type fixture struct {
	*cache.Cache
	ctx context.Context
	// pass lets at least that much time go by on the store's clock.
	pass func(time.Duration)
}

func onBothStores(t *testing.T, test func(*testing.T, fixture)) {
	t.Run("memory", func(t *testing.T) {
		ctx, pass := frozenClock(t.Context())
		test(t, fixture{start(t, "", cache.MaxBytes(64<<10)), ctx, pass})
	})
	t.Run("redis", func(t *testing.T) {
		c := start(t, patient(t, redisURL(t)), cache.Prefix(redisPrefix(t)), cache.MaxBytes(64<<10))
		test(t, fixture{c, t.Context(), func(d time.Duration) { time.Sleep(d + 3*time.Millisecond) }})
	})
}

func frozenClock(ctx context.Context) (context.Context, func(time.Duration)) {
	var passed atomic.Int64
	from := time.Now()
	app := &ambient.App{Clock: func() time.Time { return from.Add(time.Duration(passed.Load())) }}
	return ambient.WithApp(ctx, app), func(d time.Duration) { passed.Add(int64(d)) }
}

func start(t testing.TB, url string, options ...cache.Option) *cache.Cache {
	t.Helper()
	c, err := cache.Open(url, options...)
	require.NoError(t, err)
	require.NoError(t, c.Start(t.Context()))
	t.Cleanup(func() { assert.NoError(t, c.Stop(context.Background())) })
	return c
}

func redisURL(t testing.TB) string { return testenv.URL(t, "TEST_REDIS_URL") }

// patient lifts the timeouts, which a loaded machine could reach.
func patient(t testing.TB, rawURL string) string {
	parsed, err := url.Parse(rawURL)
	require.NoError(t, err)
	parsed.RawQuery = "read_timeout=30s&dial_timeout=30s"
	return parsed.String()
}

func rawRedis(t testing.TB) *goredis.Client {
	options, err := goredis.ParseURL(redisURL(t))
	require.NoError(t, err)
	client := goredis.NewClient(options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func redisKeys(t testing.TB, client *goredis.Client, pattern string) []string {
	keys, err := client.Keys(context.Background(), pattern).Result()
	require.NoError(t, err)
	return keys
}

// redisPrefix returns a prefix whose keys are removed when the test ends.
func redisPrefix(t testing.TB) string {
	prefix, client := testenv.Name(), rawRedis(t)
	t.Cleanup(func() {
		if keys := redisKeys(t, client, prefix+"*"); len(keys) > 0 {
			assert.NoError(t, client.Del(context.Background(), keys...).Err())
		}
	})
	return prefix
}

func (f fixture) in(name string, options ...cache.Option) fixture {
	f.Cache = f.Space(name, options...)
	return f
}

// onEverySpace runs test on an evicting and on a keeping space of both stores.
func onEverySpace(t *testing.T, test func(*testing.T, fixture)) {
	onBothStores(t, func(t *testing.T, f fixture) {
		t.Run("evicting", func(t *testing.T) { test(t, f) })
		t.Run("keeping", func(t *testing.T) { test(t, f.in("kept", cache.MaxBytes(64<<10))) })
	})
}

const missing = "<missing>"

func (f fixture) text(t require.TestingT, key string) string {
	value, found, err := f.Get(f.ctx, key)
	require.NoError(t, err)
	if !found {
		return missing
	}
	return string(value)
}

func (f fixture) put(t require.TestingT, key, value string, ttl time.Duration) {
	require.NoError(t, f.Set(f.ctx, key, []byte(value), ttl))
}

func (f fixture) add(t require.TestingT, key string, by int64, window time.Duration) int64 {
	count, _, err := f.Increment(f.ctx, key, by, window)
	require.NoError(t, err)
	return count
}

func (f fixture) version(t require.TestingT, tags ...string) string {
	version, err := f.Version(f.ctx, tags...)
	require.NoError(t, err)
	return version
}

// must turns an unexpected error into a panic, which fails the test from any goroutine.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
