package cache_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
)

func TestOpenChecksTheURL(t *testing.T) {
	for url, shared := range map[string]bool{"": false, " memory://\n": false, "REDIS://cache.invalid": true, "rediss://u:p%2F@cache.invalid:1/2": true} {
		c, err := cache.Open(url)
		require.NoError(t, err, url)
		assert.Equal(t, shared, c.Space("any").Shared(), url)
		assert.NoError(t, c.Stop(t.Context()))
	}
	for url, want := range map[string]string{
		"memcached://:hunter2@cache.invalid":           "must start with memory://, redis:// or rediss://",
		"hunter2@cache.invalid:6379":                   "must start with",
		"memory://hunter2":                             "nothing may follow",
		"redis://:hunter2%@cache.invalid":              "percent-encode",
		"redis://:12/hunter2@cache.invalid":            "percent-encode",
		"redis://:12?hunter2@cache.invalid":            "percent-encode",
		"redis://:12#hunter2@cache.invalid":            "percent-encode",
		"redis://:hunter2@cache.invalid/first":         "invalid database number",
		"redis://:hunter2@cache.invalid?timeuot=1s":    "timeuot",
		"redis://:hunter2@cache.invalid?max_retries=2": "count twice",
	} {
		_, err := cache.Open(url)
		require.ErrorContains(t, err, want, url)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestFrom(t *testing.T) {
	app, c := &ambient.App{}, start(t, "")
	ambient.Provide(app, c)
	assert.Same(t, c, cache.From(ambient.WithApp(t.Context(), app)))

	ctx := t.Context()
	none := cache.From(ctx).Space("any")
	_, _, get := none.Get(ctx, "k")
	_, many := none.GetMany(ctx, "k")
	_, release := none.CompareAndDelete(ctx, "k", nil)
	_, _, increment := none.Increment(ctx, "k", 1, long)
	_, version := none.Version(ctx, "k")
	for _, err := range []error{get, many, release, increment, version, none.Set(ctx, "k", nil, long), none.Delete(ctx, "k"), none.Invalidate(ctx, "k"), none.Check(ctx)} {
		assert.ErrorContains(t, err, "belongs to no application")
	}
	assert.False(t, none.Shared())
	assert.Equal(t, 7, must(cache.Remember(ctx, none, "k", long, constant(7), "tag")))
}

func TestTheClockOfStartCountsForBareContexts(t *testing.T) {
	ctx, pass := frozenClock(t.Context())
	pass(-365 * 24 * time.Hour)
	c := start(t, "")
	require.NoError(t, c.Start(ctx))
	for _, space := range []string{"", "kept"} {
		f := fixture{c.Space(space), context.Background(), pass}
		f.put(t, "k", "v", time.Minute)
		pass(time.Minute - 1)
		assert.Equal(t, "v", f.text(t, "k"))
		pass(1)
		assert.Equal(t, missing, f.text(t, "k"))
	}
}

func TestAnExpiredVersionRevivesNothing(t *testing.T) {
	ctx, pass := frozenClock(t.Context())
	f := fixture{start(t, ""), ctx, pass}
	must(cache.Remember(ctx, f.Cache, "k", 1000*long, constant("old"), "tag"))
	require.NoError(t, f.Invalidate(ctx, "tag"))
	pass(500 * long)
	assert.Equal(t, "new", f.remember("k", "new", "tag"))
}

func TestGetInTheProcessAllocatesNothing(t *testing.T) {
	f := fixture{Cache: start(t, ""), ctx: t.Context()}
	for _, space := range []string{"", "kept"} {
		f.in(space).put(t, "k", "v", long)
		assert.Zero(t, testing.AllocsPerRun(1000, func() { _, _, _ = f.Space(space).Get(f.ctx, "k") }), space)
	}
}

func BenchmarkMemory(b *testing.B) { benchmark(b, start(b, "")) }

func BenchmarkRedis(b *testing.B) {
	prefix := redisPrefix(b)
	benchmark(b, start(b, patient(b, redisURL(b)), cache.Prefix(prefix)))
	raw, value := rawRedis(b), make([]byte, 1<<10)
	b.Run("plain GET", func(b *testing.B) {
		must(raw.Set(b.Context(), prefix+"plain", value, long).Result())
		for b.Loop() {
			must(raw.Get(b.Context(), prefix+"plain").Bytes())
		}
	})
	b.Run("plain SET", func(b *testing.B) {
		for b.Loop() {
			must(raw.Set(b.Context(), prefix+"plain", value, long).Result())
		}
	})
}

func benchmark(b *testing.B, c *cache.Cache) {
	ctx, keys, value := b.Context(), numbered(1024), make([]byte, 1<<10)
	load := constant(value)
	for _, key := range keys {
		require.NoError(b, c.Set(ctx, key, value, long))
		must(cache.Remember(ctx, c, key, long, load, "products"))
	}
	for name, call := range map[string]func(key string) error{
		"Get":       func(key string) error { _, _, err := c.Get(ctx, key); return err },
		"Set":       func(key string) error { return c.Set(ctx, key, value, long) },
		"Increment": func(key string) error { _, _, err := c.Space("rates").Increment(ctx, key, 1, long); return err },
		"Remember":  func(key string) error { _, err := cache.Remember(ctx, c, key, long, load, "products"); return err },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := call(keys[i%len(keys)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
