package cache_test

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"math"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/warlock/warlock/kit/cache"
)

func TestValues(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		buffer := []byte("a\x00\xff\r\n")
		require.NoError(t, f.Set(f.ctx, "bytes", buffer, math.MaxInt64))
		buffer[0] = 'X'
		require.NoError(t, f.Set(f.ctx, "empty", nil, long))
		assert.Equal(t, "", f.text(t, "empty"))
		assert.Equal(t, [][]byte{{}, nil, []byte("a\x00\xff\r\n"), {}}, must(f.GetMany(f.ctx, "empty", "none", "bytes", "empty")))
		assert.Empty(t, must(f.GetMany(f.ctx)))

		require.NoError(t, f.Delete(f.ctx))
		require.NoError(t, f.Delete(f.ctx, "bytes", "none", "empty"))
		assert.Equal(t, [][]byte{nil, nil}, must(f.GetMany(f.ctx, "bytes", "empty")))
	})
}

func TestAnyTextIsAKeyOfItsOwn(t *testing.T) {
	huge := strings.Repeat("k", 1<<20)
	sum := sha256.Sum256([]byte(huge))
	keys := []string{"", "total", "#sizes", "a b\r\n", "مفتاح", "\x00\xff", huge, huge + "2", "#" + base64.RawURLEncoding.EncodeToString(sum[:])}
	onEverySpace(t, func(t *testing.T, f fixture) {
		for i, key := range keys {
			f.put(t, key, strconv.Itoa(i), long)
		}
		for i, value := range must(f.GetMany(f.ctx, keys...)) {
			assert.Equal(t, strconv.Itoa(i), string(value))
		}
		require.NoError(t, f.Delete(f.ctx, huge))
		assert.Equal(t, missing, f.text(t, huge))
	})
}

func TestExpiry(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		f.put(t, "shortened", "a", long)
		f.put(t, "shortened", "b", brief)
		f.put(t, "lengthened", "a", brief)
		f.put(t, "lengthened", "b", long)
		f.put(t, "instant", "a", time.Nanosecond)
		f.pass(brief)
		assert.Equal(t, [][]byte{nil, []byte("b"), nil}, must(f.GetMany(f.ctx, "shortened", "lengthened", "instant")))

		assert.ErrorContains(t, f.Set(f.ctx, "k", nil, 0), "the lifetime is 0s")
		_, _, err := f.Increment(f.ctx, "k", 1, -time.Second)
		assert.ErrorContains(t, err, "the lifetime is -1s")
	})
}

func TestALockThatExpiredIsNoLongerItsHolders(t *testing.T) {
	first, second := []byte("first"), []byte("second")
	onEverySpace(t, func(t *testing.T, f fixture) {
		require.True(t, must(f.SetIfAbsent(f.ctx, "lock", first, long)))
		require.True(t, must(f.CompareAndSwap(f.ctx, "lock", first, first, brief)))
		f.pass(brief)
		assert.False(t, must(f.CompareAndSwap(f.ctx, "lock", first, first, long)))
		require.True(t, must(f.SetIfAbsent(f.ctx, "lock", second, long)))
		assert.False(t, must(f.CompareAndDelete(f.ctx, "lock", first)))
		assert.Equal(t, "second", f.text(t, "lock"))
	})
}

func TestWritesOutliveTheirContext(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		gone, cancel := context.WithCancel(f.ctx)
		cancel()
		f.put(t, "lock", "mine", long)
		assert.True(t, must(f.CompareAndDelete(gone, "lock", []byte("mine"))))
		_, _, err := f.Increment(gone, "attempts", 1, long)
		require.NoError(t, err)
		assert.Equal(t, "1", f.text(t, "attempts"))
	})
}

func TestACounterKeepsItsWindow(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		count, left, err := f.Increment(f.ctx, "hits", 8, long)
		require.NoError(t, err)
		assert.Equal(t, []any{int64(8), long}, []any{count, left})
		f.pass(brief)
		for want := int64(9); want <= 11; want++ {
			count, left, err = f.Increment(f.ctx, "hits", 1, 2*long)
			require.NoError(t, err)
			assert.Equal(t, want, count)
			assert.LessOrEqual(t, left, long-brief)
			assert.Greater(t, left, long-time.Minute)
		}

		f.add(t, "ending", 5, brief)
		f.pass(brief)
		assert.Zero(t, f.add(t, "ending", -1, long))
		assert.Equal(t, missing, f.text(t, "ending"))
		assert.EqualValues(t, 1, f.add(t, "ending", 1, long))
	})
}

func TestRequestsAsWindowsEndAlwaysHaveTimeLeft(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		for i := range 300 {
			count, left, err := f.Increment(f.ctx, "hits", 1, time.Millisecond)
			require.NoError(t, err)
			require.Positive(t, count)
			require.Equal(t, time.Millisecond, left)
			if i%100 == 99 {
				f.pass(time.Millisecond)
				require.Equal(t, missing, f.text(t, "hits"))
			}
		}
	})
}

func TestAtomicOperationsUnderContention(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		var callers sync.WaitGroup
		var sum, winners atomic.Int64
		for range 20 {
			callers.Go(func() {
				for i := range 10 {
					count, _, err := f.Increment(f.ctx, "hits", 1, long)
					assert.NoError(t, err)
					sum.Add(count)
					if must(f.SetIfAbsent(f.ctx, strconv.Itoa(i), nil, long)) {
						winners.Add(1)
					}
				}
			})
		}
		callers.Wait()
		assert.EqualValues(t, 200*201/2, sum.Load(), "each count is seen once")
		assert.EqualValues(t, 10, winners.Load())
	})
}

func TestOperationsAgreeWithAMap(t *testing.T) {
	const maxCount = 999_999_999_999_999
	keys := rapid.SampledFrom([]string{"a", "b"})
	values := rapid.SampledFrom([]string{"", "x", "9", "007", "-1", "+1", "1e3", " 1", "9999999999999999"})
	steps := rapid.SampledFrom([]int64{0, 1, -1, 95, -20, math.MaxInt64, math.MinInt64})
	onEverySpace(t, func(t *testing.T, f fixture) {
		rapid.Check(t, func(t *rapid.T) {
			require.NoError(t, f.Delete(f.ctx, "a", "b"))
			model := map[string]string{"a": missing, "b": missing}
			for range 10 {
				key, value, old := keys.Draw(t, "key"), values.Draw(t, "value"), values.Draw(t, "old")
				held := model[key]
				switch rapid.IntRange(0, 4).Draw(t, "operation") {
				case 0:
					f.put(t, key, value, long)
					model[key] = value
				case 1:
					require.Equal(t, held == missing, must(f.SetIfAbsent(f.ctx, key, []byte(value), long)))
					if held == missing {
						model[key] = value
					}
				case 2:
					require.Equal(t, held == old, must(f.CompareAndSwap(f.ctx, key, []byte(old), []byte(value), long)))
					if held == old {
						model[key] = value
					}
				case 3:
					require.Equal(t, held == old, must(f.CompareAndDelete(f.ctx, key, []byte(old))))
					if held == old {
						model[key] = missing
					}
				case 4:
					by := steps.Draw(t, "by")
					count, _, err := f.Increment(f.ctx, key, by, long)
					before, parseErr := strconv.ParseUint(held, 10, 64)
					if held != missing && (parseErr != nil || before > maxCount) {
						require.ErrorContains(t, err, "not a counter")
						break
					}
					require.NoError(t, err)
					require.EqualValues(t, min(max(float64(before)+float64(by), 0), maxCount), count)
					if by > 0 || by < 0 && held != missing {
						model[key] = strconv.FormatInt(count, 10)
					}
				}
				require.Equal(t, model[key], f.text(t, key))
			}
		})
	})
}

func TestAValueOverTheLimitChangesNothing(t *testing.T) {
	onEverySpace(t, func(t *testing.T, f fixture) {
		largest := strings.Repeat("x", 8<<10)
		f.put(t, "k", largest, long)
		err := f.Set(f.ctx, "k", []byte(largest+"x"), long)
		require.ErrorIs(t, err, cache.ErrFull)
		assert.ErrorContains(t, err, "the value has 8193 bytes, and the limit is 8192")
		assert.Equal(t, largest, f.text(t, "k"))
	})
}
