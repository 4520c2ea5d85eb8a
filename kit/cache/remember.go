package cache

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

// Remember returns the value of key, calling load and storing its result for ttl
// on a miss. With tags, the value also ends when one of them is passed to
// [Cache.Invalidate], even while it is being loaded.
//
// Concurrent misses in one process share one load and its error, which is not
// stored. If that load panics or its caller gives up, another caller loads
// instead. load must not wait for its own key.
//
// Values are stored with encoding/json, except []byte, and every caller gets a
// decoded copy, the loader too. When the cache is down, full or nil, Remember
// still returns what load gives.
func Remember[T any](ctx context.Context, c *Cache, key string, ttl time.Duration, load func(context.Context) (T, error), tags ...string) (T, error) {
	var zero T
	if c == nil {
		return decodeLoaded[T](loadEncoded(ctx, load))
	}
	if err := c.checkLifetime(ttl); err != nil {
		return zero, err
	}
	if len(tags) > 0 {
		version, err := c.Version(ctx, tags...)
		if err != nil {
			// Not shared either: a running load may be older than the caller's last write.
			return decodeLoaded[T](loadEncoded(ctx, load))
		}
		key = key + "@" + version
	}
	data, found, readErr := c.Get(ctx, key)
	if found {
		// What does not decode was written for another type, by an older release.
		if value, err := decode[T](data); err == nil {
			return value, nil
		}
	}
	return decodeLoaded[T](c.loads.share(ctx, key, func() ([]byte, error) {
		if readErr != nil {
			return loadEncoded(ctx, load)
		}
		// Another load may have finished since the miss.
		if data, found, _ := c.Get(ctx, key); found {
			if _, err := decode[T](data); err == nil {
				return data, nil
			}
		}
		data, err := loadEncoded(ctx, load)
		if err == nil {
			_ = c.Set(ctx, key, data, ttl)
		}
		return data, err
	}))
}

func loadEncoded[T any](ctx context.Context, load func(context.Context) (T, error)) ([]byte, error) {
	value, err := load(ctx)
	if err != nil {
		return nil, err
	}
	if raw, ok := any(&value).(*[]byte); ok {
		return *raw, nil
	}
	data, err := json.Marshal(&value)
	if err != nil {
		return nil, fmt.Errorf("cache: the loaded value cannot be stored: %w", err)
	}
	return data, nil
}

func decodeLoaded[T any](data []byte, err error) (T, error) {
	if err != nil {
		var zero T
		return zero, err
	}
	return decode[T](data)
}

func decode[T any](data []byte) (T, error) {
	var value, zero T
	if raw, ok := any(&value).(*[]byte); ok {
		*raw = bytes.Clone(data)
	} else if err := json.Unmarshal(data, &value); err != nil {
		return zero, fmt.Errorf("cache: the stored value cannot be read back: %w", err)
	}
	return value, nil
}

// flights are the loads in progress. Unlike x/sync's singleflight, a load runs
// on its caller's goroutine, so it never outlives that caller's transaction, and
// its panic or cancellation reaches nobody else.
type flights struct {
	mu      sync.Mutex
	running map[string]*flight
}

type flight struct {
	done chan struct{}
	// usable is false when the load panicked or its caller gave up.
	usable bool
	data   []byte
	err    error
}

func (f *flights) share(ctx context.Context, key string, load func() ([]byte, error)) ([]byte, error) {
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		current, leads := f.join(key)
		if leads {
			defer f.land(key, current)
			current.data, current.err = load()
			current.usable = current.err == nil || store.Abandoned(ctx) == nil
			return current.data, current.err
		}
		select {
		case <-ctx.Done():
		case <-current.done:
			if current.usable {
				return current.data, current.err
			}
		}
	}
}

func (f *flights) join(key string) (current *flight, leads bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if current = f.running[key]; current != nil {
		return current, false
	}
	if f.running == nil {
		f.running = map[string]*flight{}
	}
	current = &flight{done: make(chan struct{})}
	f.running[key] = current
	return current, true
}

func (f *flights) land(key string, current *flight) {
	f.mu.Lock()
	delete(f.running, key)
	f.mu.Unlock()
	close(current.done)
}
