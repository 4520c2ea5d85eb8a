package cache

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

const (
	maxKeyBytes = 200
	// maxLifetime keeps the sum of a time and a lifetime from overflowing.
	maxLifetime = 10 * 365 * 24 * time.Hour
)

// Get returns the value of key, and whether it has one. The caller must not
// change the bytes: in the process they are the entry itself.
func (c *Cache) Get(ctx context.Context, key string) ([]byte, bool, error) {
	if c == nil {
		return nil, false, errNoCache
	}
	value, err := c.entries.Get(ctx, shorten(key))
	return value, value != nil, c.wrap(err)
}

// GetMany is [Cache.Get] for several keys in one round trip. The values are in
// the order of the keys; only a missing one is nil.
func (c *Cache) GetMany(ctx context.Context, keys ...string) ([][]byte, error) {
	if c == nil {
		return nil, errNoCache
	}
	values, err := c.entries.GetMany(ctx, shortenAll(keys))
	return values, c.wrap(err)
}

// Set stores a copy of value for ttl, which must be positive.
func (c *Cache) Set(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	_, err := c.put(ctx, key, value, ttl, store.Always, nil)
	return err
}

// SetIfAbsent is [Cache.Set] for a key that has no value. Of many concurrent
// callers, one gets true.
func (c *Cache) SetIfAbsent(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	return c.put(ctx, key, value, ttl, store.IfAbsent, nil)
}

// CompareAndSwap is [Cache.Set] for a key that holds old. With old as the new
// value too, it extends a lock that the caller still holds.
func (c *Cache) CompareAndSwap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	return c.put(ctx, key, value, ttl, store.IfEqual, old)
}

// CompareAndDelete removes key if it holds old.
func (c *Cache) CompareAndDelete(ctx context.Context, key string, old []byte) (bool, error) {
	if c == nil {
		return false, errNoCache
	}
	deleted, err := c.entries.DeleteIfEqual(ctx, shorten(key), old)
	return deleted, c.wrap(err)
}

// Delete removes values and counters. A missing key is no error.
func (c *Cache) Delete(ctx context.Context, keys ...string) error {
	if c == nil {
		return errNoCache
	}
	return c.wrap(c.entries.Delete(ctx, shortenAll(keys)))
}

// Increment adds by to a counter atomically, and returns the new count and the
// time until the counter ends. The first increment starts the window; later ones
// do not move it. Keep counters in a [Cache.Space], where values cannot evict them.
//
// A count stays from 0 to 10¹⁵-1. A by of 0 reads it and a negative one gives
// back; neither starts a counter, and without one they return 0, 0.
func (c *Cache) Increment(ctx context.Context, key string, by int64, window time.Duration) (count int64, left time.Duration, err error) {
	if err := c.checkLifetime(window); err != nil {
		return 0, 0, err
	}
	by = min(max(by, -store.MaxCount), store.MaxCount)
	count, left, err = c.entries.Increment(ctx, shorten(key), by, min(window, maxLifetime))
	return count, left, c.wrap(err)
}

func (c *Cache) put(ctx context.Context, key string, value []byte, ttl time.Duration, when store.Condition, old []byte) (bool, error) {
	if err := c.checkLifetime(ttl); err != nil {
		return false, err
	}
	if len(value) > c.maxValue {
		return false, c.wrap(fmt.Errorf("%w: the value has %d bytes, and the limit is %d", ErrFull, len(value), c.maxValue))
	}
	stored, err := c.entries.Put(ctx, shorten(key), value, min(ttl, maxLifetime), when, old)
	return stored, c.wrap(err)
}

func (c *Cache) checkLifetime(ttl time.Duration) error {
	if c == nil {
		return errNoCache
	}
	if ttl <= 0 {
		return c.wrap(fmt.Errorf("the lifetime is %v; every entry needs a positive one", ttl))
	}
	return nil
}

// shorten replaces a long key by "#" and its hash. A key that starts with "#"
// is hashed too, so that no key can pass for another's hash.
func shorten(key string) string {
	if len(key) <= maxKeyBytes && (key == "" || key[0] != '#') {
		return key
	}
	sum := sha256.Sum256([]byte(key))
	var short [44]byte
	short[0] = '#'
	base64.RawURLEncoding.Encode(short[1:], sum[:])
	return string(short[:])
}

func shortenAll(keys []string) []string {
	short := make([]string, len(keys))
	for i, key := range keys {
		short[i] = shorten(key)
	}
	return short
}
