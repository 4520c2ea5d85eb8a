package cache_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/cache"
)

func constant[T any](value T) func(context.Context) (T, error) {
	return func(context.Context) (T, error) { return value, nil }
}

func (f fixture) remember(key, loaded string, tags ...string) string {
	return must(cache.Remember(f.ctx, f.Cache, key, long, constant(loaded), tags...))
}

func TestRememberGivesEachCallerACopy(t *testing.T) {
	type record struct {
		Tags   []string
		hidden int
	}
	onBothStores(t, func(t *testing.T, f fixture) {
		for range 3 {
			got := must(cache.Remember(f.ctx, f.Cache, "record", long, constant(record{[]string{"a"}, 1})))
			assert.Equal(t, record{Tags: []string{"a"}}, got, "a miss looks like a hit")
			got.Tags[0] = "changed"

			raw := must(cache.Remember(f.ctx, f.Cache, "raw", long, constant([]byte("abc"))))
			assert.Equal(t, "abc", string(raw))
			raw[0] = 'X'
		}
		assert.Equal(t, "abc", f.text(t, "raw"))
	})
}

func TestRememberOnBadDays(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		failure := errors.New("database down")
		_, err := cache.Remember(f.ctx, f.Cache, "k", long, func(context.Context) (string, error) { return "", failure })
		require.ErrorIs(t, err, failure)
		assert.Equal(t, "first", f.remember("k", "first"), "an error is not stored")
		assert.Equal(t, "first", f.remember("k", "second"))

		assert.Equal(t, 7, must(cache.Remember(f.ctx, f.Cache, "k", long, constant(7))), "another type is a miss")
		assert.Equal(t, "7", f.text(t, "k"))
		assert.Len(t, must(cache.Remember(f.ctx, f.Cache, "big", long, constant(make([]byte, 1<<20)))), 1<<20)

		_, err = cache.Remember(f.ctx, f.Cache, "channel", long, constant(make(chan int)))
		assert.ErrorContains(t, err, "cannot be stored")
		_, err = cache.Remember(f.ctx, f.Cache, "k", 0, constant(7))
		assert.ErrorContains(t, err, "lifetime")
	})
}

func TestConcurrentMissesLoadOnce(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		var loads atomic.Int64
		var callers sync.WaitGroup
		for range 50 {
			callers.Go(func() {
				assert.EqualValues(t, 1, must(cache.Remember(f.ctx, f.Cache, "k", long, func(context.Context) (int64, error) {
					f.pass(brief)
					return loads.Add(1), nil
				}, "tag")))
			})
		}
		callers.Wait()
		assert.EqualValues(t, 1, loads.Load())
	})
}

func TestALoadThatEndsBadlyDoesNotPoisonTheOthers(t *testing.T) {
	for name, ending := range map[string]func() error{
		"cancelled": func() error { return errors.New("query interrupted") },
		"panics":    func() error { panic("boom") },
		"exits":     func() error { runtime.Goexit(); return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			c := start(t, "")
			ctx, cancel := context.WithCancel(t.Context())
			var callers sync.WaitGroup
			var recovered any
			callers.Go(func() {
				defer func() { recovered = recover() }()
				_, err := cache.Remember(ctx, c, "k", long, func(ctx context.Context) (int64, error) {
					<-ctx.Done()
					return 0, ending()
				})
				assert.EqualError(t, err, "query interrupted")
			})
			synctest.Wait()
			var loads atomic.Int64
			for range 5 {
				callers.Go(func() {
					got, err := cache.Remember(t.Context(), c, "k", long, func(context.Context) (int64, error) { return loads.Add(1), nil })
					assert.NoError(t, err, name)
					assert.EqualValues(t, 1, got, name)
				})
			}
			synctest.Wait()
			assert.Zero(t, loads.Load(), "the others wait")
			cancel()
			callers.Wait()
			assert.Equal(t, name == "panics", recovered == "boom")
		})
	}
}

func TestWaitersShareAnErrorOrLeaveEarly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, release, failure := start(t, ""), make(chan struct{}), errors.New("database down")
		results := make(chan error)
		call := func(ctx context.Context, load func(context.Context) (int, error)) {
			go func() {
				_, err := cache.Remember(ctx, c, "k", long, load)
				results <- err
			}()
			synctest.Wait()
		}
		impatient, cancel := context.WithCancel(t.Context())
		call(t.Context(), func(context.Context) (int, error) { <-release; return 0, failure })
		call(t.Context(), constant(1))
		call(impatient, constant(1))
		cancel()
		assert.ErrorIs(t, <-results, context.Canceled)
		close(release)
		assert.ErrorIs(t, <-results, failure)
		assert.ErrorIs(t, <-results, failure)
	})
}

func TestInvalidateEndsOnlyItsTags(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		f.remember("list", "old", "products", "categories")
		f.remember("users", "old", "users", "#all")
		require.NoError(t, f.Space("elsewhere").Invalidate(f.ctx, "categories", "unknown"))
		assert.Equal(t, "new", f.remember("list", "new", "products", "categories"))
		assert.Equal(t, "old", f.remember("users", "new", "users", "#all"))

		require.NoError(t, f.Invalidate(f.ctx, "#all"))
		assert.Equal(t, "new", f.remember("list", "newer", "products", "categories"), "no tag is special")
	})
}

func TestALoadThatRacesAWriteIsNeverServed(t *testing.T) {
	onBothStores(t, func(t *testing.T, f fixture) {
		must(cache.Remember(f.ctx, f.Cache, "price", long, func(ctx context.Context) (string, error) {
			require.NoError(t, f.Invalidate(ctx, "products"))
			assert.Equal(t, "new", f.remember("price", "new", "products"), "a later reader does not join this load")
			return "old", nil
		}, "products"))
		assert.Equal(t, "new", f.remember("price", "newer", "products"))
	})
}
