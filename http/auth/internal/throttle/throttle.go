// Package throttle limits failed logins.
package throttle

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"log/slog"
	"maps"
	"net/netip"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
)

// maxLocal bounds the counters that the process keeps while the cache is away.
const maxLocal = 100_000

// Throttle allows Failures failed attempts for a key, in a Window that starts with the first.
type Throttle struct {
	Failures int
	Window   time.Duration

	mu      sync.Mutex
	running map[string]chan struct{}
	local   map[string]counter
	sweptAt time.Time
}

type counter struct {
	count int64
	ends  time.Time
}

// Key names an account as tried from an address, without showing either. One
// IPv6 subscriber has a whole /64, so that counts as one address.
func Key(account string, address netip.Addr) string {
	if address = address.Unmap(); address.Is6() {
		address = netip.PrefixFrom(address, 64).Masked().Addr()
	}
	sum := sha256.Sum256([]byte(address.String() + " " + account))
	return hex.EncodeToString(sum[:16])
}

// Try runs attempt, or returns how long the key stays blocked.
//
// An attempt is counted before it runs, so that parallel guesses cannot pass the
// limit. Those of one process take turns, so that parallel right ones never reach it.
func (t *Throttle) Try(ctx context.Context, key string, attempt func() (right bool)) (blocked time.Duration, err error) {
	leave, err := t.enter(ctx, key)
	if err != nil {
		return 0, err
	}
	defer leave()

	shared, now := cache.From(ctx).Space("logins"), ambient.From(ctx).App.Now()
	count, left, cacheErr := shared.Increment(ctx, key, 1, t.Window)
	if cacheErr != nil {
		logger, _ := ambient.Service[*slog.Logger](ctx)
		cmp.Or(logger, slog.Default()).WarnContext(ctx, "failed logins are counted by this process alone", "error", cacheErr)
		count, left = t.addLocal(key, now)
	}
	if count > int64(t.Failures) {
		return max(left, time.Second), nil
	}
	if attempt() {
		t.mu.Lock()
		delete(t.local, key)
		t.mu.Unlock()
		// If this is lost, the count stays too high, which is the safe side.
		_ = shared.Delete(ctx, key)
	}
	return 0, nil
}

func (t *Throttle) enter(ctx context.Context, key string) (leave func(), err error) {
	mine := make(chan struct{})
	for {
		t.mu.Lock()
		other := t.running[key]
		if other == nil {
			if t.running == nil {
				t.running = map[string]chan struct{}{}
			}
			t.running[key] = mine
			t.mu.Unlock()
			return func() {
				t.mu.Lock()
				defer t.mu.Unlock()
				delete(t.running, key)
				close(mine)
			}, nil
		}
		t.mu.Unlock()
		select {
		case <-other:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// addLocal is the cache's Increment within the process. When it is full, a new key is blocked.
func (t *Throttle) addLocal(key string, now time.Time) (count int64, left time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if now.Sub(t.sweptAt) >= time.Minute {
		maps.DeleteFunc(t.local, func(_ string, c counter) bool { return !now.Before(c.ends) })
		t.sweptAt = now
	}
	c, known := t.local[key]
	if !now.Before(c.ends) {
		c = counter{ends: now.Add(t.Window)}
	}
	switch c.count++; {
	case !known && len(t.local) >= maxLocal:
		return int64(t.Failures) + 1, time.Minute
	case t.local == nil:
		t.local = map[string]counter{key: c}
	default:
		t.local[key] = c
	}
	return c.count, c.ends.Sub(now)
}
