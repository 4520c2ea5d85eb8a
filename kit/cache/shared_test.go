package cache_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
)

// replica is one process of the application with that prefix.
func replica(t *testing.T, url, prefix string) fixture {
	return fixture{Cache: start(t, patient(t, url), cache.Prefix(prefix)), ctx: t.Context()}
}

func TestReplicasShareAndOtherAppsDoNot(t *testing.T) {
	prefix := redisPrefix(t)
	a, b, other := replica(t, redisURL(t), prefix), replica(t, redisURL(t), prefix), replica(t, redisURL(t), prefix+":")
	a.in("rates").add(t, "client", 1, long)
	assert.EqualValues(t, 2, b.in("rates").add(t, "client", 1, long))
	assert.EqualValues(t, 1, other.in("rates").add(t, "client", 1, long))

	a.remember("price", "old", "products")
	require.NoError(t, other.Invalidate(t.Context(), "products"))
	assert.Equal(t, "old", b.remember("price", "new", "products"))
	require.NoError(t, a.Invalidate(t.Context(), "products"))
	assert.Equal(t, "new", b.remember("price", "new", "products"))
}

func TestEveryRedisKeyExpires(t *testing.T) {
	prefix, raw := redisPrefix(t), rawRedis(t)
	f := replica(t, redisURL(t), prefix)
	f.remember("price", "1", "products")
	f.in("rates").add(t, "client", 1, long)
	require.True(t, must(raw.Persist(f.ctx, prefix+":rates:client").Result()))
	assert.EqualValues(t, 1, f.in("rates").add(t, "client", 1, long), "a counter without an expiry starts again")

	keys := redisKeys(t, raw, prefix+":*")
	require.Len(t, keys, 10, "four entries, and three ledgers of two keys")
	for _, key := range keys {
		assert.Positive(t, must(raw.PTTL(f.ctx, key).Result()), key)
	}
}

func TestRedisEvictingOurKeysDoesNoHarm(t *testing.T) {
	prefix, raw := redisPrefix(t), rawRedis(t)
	f := replica(t, redisURL(t), prefix)
	f.remember("price", "old", "products")
	require.NoError(t, f.Invalidate(f.ctx, "products"))
	f.remember("price", "new", "products")
	must(raw.Del(f.ctx, redisKeys(t, raw, prefix+":@versions*")...).Result())
	assert.Equal(t, "newest", f.remember("price", "newest", "products"))

	for _, half := range []string{"expiries", "sizes"} {
		space := f.in(half, cache.MaxBytes(4<<10))
		capacity := space.fill(t, "a")
		require.EqualValues(t, 1, must(raw.Del(f.ctx, prefix+":"+half+"#"+half).Result()))
		assert.Equal(t, capacity, space.fill(t, "b"), "the ledger starts again")
	}
}

func TestAnOutageFailsCallsAndThenEnds(t *testing.T) {
	proxy := testenv.NewProxy(t, redisURL(t))
	f := replica(t, proxy.URL, redisPrefix(t))
	f.add(t, "hits", 1, long)

	proxy.Down()
	for range 50 {
		_, found, err := f.Get(f.ctx, "hits")
		require.ErrorContains(t, err, "cache: redis at 127.0.0.1:")
		require.False(t, found)
		_, _, err = f.Increment(f.ctx, "hits", 1, long)
		require.Error(t, err)
	}
	assert.Error(t, f.Check(f.ctx))
	assert.Equal(t, "loaded", f.remember("k", "loaded"))

	proxy.Up()
	require.Eventually(t, func() bool { _, found, _ := f.Get(f.ctx, "hits"); return found }, patience, poll)
	assert.NoError(t, f.Check(f.ctx))
	assert.Equal(t, "1", f.text(t, "hits"))
}

func TestNothingStaleIsServedAfterAnOutage(t *testing.T) {
	// cutOff returns a replica whose server is gone, one that still has it, and a cached price.
	cutOff := func(t *testing.T) (proxy *testenv.Proxy, cut, connected fixture) {
		proxy, prefix := testenv.NewProxy(t, redisURL(t)), redisPrefix(t)
		cut, connected = replica(t, proxy.URL, prefix), replica(t, redisURL(t), prefix)
		cut.remember("price", "old", "products")
		proxy.Down()
		return proxy, cut, connected
	}
	reconnect := func(t *testing.T, proxy *testenv.Proxy, f fixture) {
		proxy.Up()
		require.NoError(t, f.Check(f.ctx))
	}

	t.Run("by the writer", func(t *testing.T) {
		proxy, writer, _ := cutOff(t)
		require.Error(t, writer.Invalidate(t.Context(), "products"))
		reconnect(t, proxy, writer)
		assert.Equal(t, "new", writer.remember("price", "new", "products"))
		assert.Eventually(t, func() bool {
			writer.remember("price", "new", "products")
			return writer.remember("price", "uncached", "products") != "uncached"
		}, patience, poll, "caching resumes")
	})
	t.Run("by a reader that saw the outage", func(t *testing.T) {
		proxy, reader, _ := cutOff(t)
		assert.Equal(t, "new", reader.remember("price", "new", "products"))
		reconnect(t, proxy, reader)
		assert.Equal(t, "new", reader.remember("price", "new", "products"))
	})
	t.Run("by others once an idle writer is back", func(t *testing.T) {
		proxy, writer, other := cutOff(t)
		require.Error(t, writer.Invalidate(t.Context(), "products"))
		require.Equal(t, "old", other.remember("price", "new", "products"))
		proxy.Up()
		assert.Eventually(t, func() bool { return other.remember("price", "new", "products") == "new" }, patience, poll)
	})
	t.Run("or else Stop says so", func(t *testing.T) {
		_, writer, _ := cutOff(t)
		require.Error(t, writer.Invalidate(t.Context(), "products"))
		assert.ErrorContains(t, writer.Stop(t.Context()), "an invalidation was not delivered")
	})
}
