package cache_test

import (
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/cache"
)

func numbered(n int) []string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = strconv.Itoa(i)
	}
	return keys
}

// fill adds counters until the space refuses one, and returns how many it took.
func (f fixture) fill(t *testing.T, stem string) int {
	for i := range 1000 {
		if _, _, err := f.Increment(f.ctx, stem+strconv.Itoa(1000+i), 9, long); err != nil {
			require.ErrorIs(t, err, cache.ErrFull)
			return i
		}
	}
	require.Fail(t, "the space never filled")
	return 0
}

func TestSpacesShareNoKeys(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		f.in("a").put(t, "b:c", "1", long)
		f.in("a:b").put(t, "c", "2", long)
		f.put(t, "a:b:c", "3", long)
		assert.Equal(t, "1", f.in("other").in("a").text(t, "b:c"))
		assert.Equal(t, "2", f.in("a:b").text(t, "c"))
		assert.Equal(t, "3", f.in("a").in("").text(t, "a:b:c"))
	})
}

func TestAFloodStaysInItsSpace(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		logins, rates := f.in("logins"), f.in("rates", cache.Evicting(), cache.MaxBytes(16<<10))
		logins.add(t, "ada", 4, long)
		logins.put(t, "lock", "held", long)
		rates.add(t, "client", 7, long)
		version := f.version(t, "products")

		keys := numbered(600)
		for _, key := range keys {
			f.put(t, key, strings.Repeat("x", 1<<10), 2*long)
		}
		assert.EqualValues(t, 7, rates.add(t, "client", 0, long))
		for _, key := range keys {
			rates.add(t, key, 1, 2*long)
		}
		assert.EqualValues(t, 5, logins.add(t, "ada", 1, long))
		assert.Equal(t, "held", logins.text(t, "lock"))
		assert.Equal(t, version, f.version(t, "products"))

		for space, most := range map[*cache.Cache]int{f.Cache: 64, rates.Cache: 128} {
			kept := 0
			for _, value := range must(space.GetMany(f.ctx, keys...)) {
				kept += min(len(value), 1)
			}
			assert.Less(t, kept, most)
			assert.Greater(t, kept, most/4)
		}
	})
}

func TestAFullSpaceRefusesNewKeysAndServesItsOwn(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		f = f.in("records", cache.MaxBytes(8<<10))
		f.put(t, "record", "pending", long)
		taken := f.fill(t, "a")
		require.Greater(t, taken, 10)

		stored, err := f.SetIfAbsent(f.ctx, "another", make([]byte, 100), long)
		assert.False(t, stored)
		assert.EqualError(t, err, `cache: space "records": no room for the entry`)
		assert.False(t, must(f.SetIfAbsent(f.ctx, "record", nil, long)), "a duplicate is still seen")
		assert.True(t, must(f.CompareAndSwap(f.ctx, "record", []byte("pending"), make([]byte, 500), long)))
		for i := range taken {
			require.EqualValues(t, 10, f.add(t, "a"+strconv.Itoa(1000+i), 1, long))
		}

		require.ErrorIs(t, f.Set(f.ctx, "a1000", make([]byte, 1<<10), long), cache.ErrFull, "growth is bounded too")
		assert.Equal(t, "10", f.text(t, "a1000"))
	})
}

func TestRoomComesBackInFull(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		capacity := f.in("aaaa", cache.MaxBytes(8<<10)).fill(t, "a")

		f = f.in("bbbb", cache.MaxBytes(8<<10))
		f.add(t, "b1000", 9, long)
		for _, key := range numbered(15) {
			f.put(t, key, "first", long)
			f.put(t, key, "a longer second", brief)
		}
		f.add(t, "counter", 1, brief)
		f.put(t, "deleted", "x", long)
		f.put(t, "released", "x", long)
		require.NoError(t, f.Delete(f.ctx, "deleted"))
		require.True(t, must(f.CompareAndDelete(f.ctx, "released", []byte("x"))))
		f.pass(brief)
		f.put(t, "3", "reused after expiry", long)
		require.NoError(t, f.Delete(f.ctx, "3"))
		assert.Equal(t, capacity-1, f.fill(t, "c"))
	})
}

func heapInUse() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTheHeapStaysNearTheLimit(t *testing.T) {
	const limit = 2 << 20
	for name, options := range map[string][]cache.Option{"evicting": {cache.Evicting()}, "keeping": nil} {
		t.Run(name, func(t *testing.T) {
			c := start(t, "").Space(name, append(options, cache.MaxBytes(limit))...)
			before := heapInUse()
			for i := range 50_000 {
				request := strconv.Itoa(i) + strings.Repeat(" ", 1000)
				if _, _, err := c.Increment(t.Context(), request[:16], 1, long); err != nil {
					require.ErrorIs(t, err, cache.ErrFull)
				}
			}
			assert.InDelta(t, limit, heapInUse()-before, limit*0.4)
			runtime.KeepAlive(c)
		})
	}
}

func TestExpiredEntriesAreFreedByLaterWrites(t *testing.T) {
	ctx, pass := frozenClock(t.Context())
	for _, c := range []*cache.Cache{start(t, ""), start(t, "").Space("kept")} {
		before := heapInUse()
		for _, key := range numbered(100) {
			require.NoError(t, c.Set(ctx, key, make([]byte, 100<<10), time.Minute))
		}
		pass(long)
		for _, key := range numbered(20) {
			require.NoError(t, c.Set(ctx, "new"+key, nil, time.Minute))
		}
		assert.Less(t, heapInUse()-before, int64(1<<20))
		runtime.KeepAlive(c)
	}
}
