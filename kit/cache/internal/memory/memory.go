// Package memory holds cache entries in the process. It runs no goroutine:
// expired entries are dropped by later writes.
package memory

import (
	"bytes"
	"context"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache/internal/store"
)

// Store is a [store.Store] whose time is the application's.
type Store struct {
	epoch   time.Time
	starter atomic.Pointer[ambient.App]
}

// New returns an empty store.
func New() *Store { return &Store{epoch: time.Now()} }

// Start remembers the application of ctx, whose clock then also counts for
// calls that come with a bare context.
func (s *Store) Start(ctx context.Context) error {
	s.starter.Store(ambient.From(ctx).App)
	return nil
}

// Check never fails.
func (*Store) Check(context.Context) error { return nil }

// Stop has nothing to release.
func (*Store) Stop() error { return nil }

// Space returns a new, empty space.
func (s *Store) Space(bounds store.Bounds) store.Space {
	if bounds.Evict {
		return &space{clock: s, table: newEvicting(bounds)}
	}
	return &space{clock: s, table: newKeeping(bounds)}
}

// now is the time since the epoch. The real clock is read monotonically.
func (s *Store) now(ctx context.Context) time.Duration {
	app := ambient.From(ctx).App
	if app.Clock == nil {
		app = s.starter.Load()
	}
	if app == nil || app.Clock == nil {
		return time.Since(s.epoch)
	}
	return app.Clock().Sub(s.epoch)
}

// entry is immutable. Its zero value, with a nil value, stands for no entry.
type entry struct {
	value   []byte
	expires time.Duration
}

// entryOverhead is about what a table spends on an entry besides its key and value.
const entryOverhead = 160

func weigh(key string, e entry) int64 { return int64(len(key) + cap(e.value) + entryOverhead) }

// table is a bounded map that hides expired entries.
type table interface {
	get(key string, now time.Duration) entry
	// update atomically stores what change returns, if it says to write.
	update(key string, now time.Duration, change func(entry) (next entry, write bool)) error
}

type space struct {
	clock *Store
	table table
}

func (s *space) Get(ctx context.Context, key string) ([]byte, error) {
	value := s.table.get(key, s.clock.now(ctx)).value
	return value[:len(value):len(value)], nil
}

func (s *space) GetMany(ctx context.Context, keys []string) ([][]byte, error) {
	now := s.clock.now(ctx)
	values := make([][]byte, len(keys))
	for i, key := range keys {
		value := s.table.get(key, now).value
		values[i] = value[:len(value):len(value)]
	}
	return values, nil
}

func (s *space) Put(ctx context.Context, key string, value []byte, ttl time.Duration, when store.Condition, old []byte) (bool, error) {
	now := s.clock.now(ctx)
	return s.replace(key, now, entry{append([]byte{}, value...), now + ttl}, when, old)
}

func (s *space) Delete(ctx context.Context, keys []string) error {
	now := s.clock.now(ctx)
	for _, key := range keys {
		if _, err := s.replace(key, now, entry{}, store.Always, nil); err != nil {
			return err
		}
	}
	return nil
}

func (s *space) DeleteIfEqual(ctx context.Context, key string, old []byte) (bool, error) {
	return s.replace(key, s.clock.now(ctx), entry{}, store.IfEqual, old)
}

func (s *space) replace(key string, now time.Duration, next entry, when store.Condition, old []byte) (bool, error) {
	met := true
	err := s.table.update(key, now, func(current entry) (entry, bool) {
		switch when {
		case store.IfAbsent:
			met = current.value == nil
		case store.IfEqual:
			met = current.value != nil && bytes.Equal(current.value, old)
		}
		return next, met
	})
	return met && err == nil, err
}

func (s *space) Increment(ctx context.Context, key string, by int64, window time.Duration) (int64, time.Duration, error) {
	now := s.clock.now(ctx)
	var result struct {
		count int64
		left  time.Duration
		err   error
	}
	err := s.table.update(key, now, func(e entry) (entry, bool) {
		var count uint64
		switch {
		case e.value != nil:
			var err error
			if count, err = strconv.ParseUint(string(e.value), 10, 64); err != nil || len(e.value) > store.MaxCountDigits {
				result.err = store.ErrNotCounter
				return e, false
			}
		case by <= 0:
			return e, false
		default:
			e.expires = now + window
		}
		result.count, result.left = min(max(int64(count)+by, 0), store.MaxCount), e.expires-now
		return entry{strconv.AppendInt(nil, result.count, 10), e.expires}, by != 0
	})
	if err != nil {
		return 0, 0, err
	}
	return result.count, result.left, result.err
}
