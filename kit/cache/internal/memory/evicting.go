package memory

import (
	"strings"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

// evicting drops its least used entries to make room.
type evicting struct {
	entries *otter.Cache[string, entry]
	clock   *writeClock
}

func newEvicting(bounds store.Bounds) *evicting {
	clock := &writeClock{}
	entries := otter.Must(&otter.Options[string, entry]{
		MaximumWeight: uint64(bounds.MaxBytes),
		Weigher:       func(key string, e entry) uint32 { return uint32(weigh(key, e)) },
		Clock:         clock,
		ExpiryCalculator: otter.ExpiryWritingFunc(func(e otter.Entry[string, entry]) time.Duration {
			if left := e.Value.expires - time.Duration(e.SnapshotAtNano); left > 0 {
				return left
			}
			return sweepAfterRewind
		}),
		// Housekeeping runs on the caller's goroutine, so a flood cannot outrun it.
		Executor: func(work func()) { work() },
	})
	entries.StopAllGoroutines()
	return &evicting{entries, clock}
}

// sweepAfterRewind is otter's lifetime for an entry written after the clock was set back.
const sweepAfterRewind = time.Hour

func (t *evicting) get(key string, now time.Duration) entry {
	if e, ok := t.entries.GetIfPresent(key); ok && now < e.expires {
		return e
	}
	return entry{}
}

func (t *evicting) update(key string, now time.Duration, change func(entry) (entry, bool)) error {
	t.clock.advance(now)
	// The key may be a slice of a large request, which it would keep alive.
	t.entries.Compute(strings.Clone(key), func(current entry, _ bool) (entry, otter.ComputeOp) {
		if now >= current.expires {
			current = entry{}
		}
		next, write := change(current)
		switch {
		case !write:
			return next, otter.CancelOp
		case next.value == nil:
			return next, otter.InvalidateOp
		}
		return next, otter.WriteOp
	})
	return nil
}

// writeClock shows otter the time of the latest write. Otter uses it to free
// expired entries; what a caller sees is decided by that caller's own clock.
type writeClock struct{ latest atomic.Int64 }

func (c *writeClock) NowNano() int64 { return c.latest.Load() }

func (*writeClock) Tick(time.Duration) <-chan time.Time { return nil }

func (c *writeClock) advance(now time.Duration) {
	for {
		latest := c.latest.Load()
		if int64(now) <= latest || c.latest.CompareAndSwap(latest, int64(now)) {
			return
		}
	}
}
