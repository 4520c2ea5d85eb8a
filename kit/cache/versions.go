package cache

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

const (
	tokenLifetime = 7 * 24 * time.Hour
	tokenBytes    = 12
	retryEvery    = 100 * time.Millisecond
	// everyTag's token is part of every version. No shortened tag can equal it.
	everyTag = "#all"
)

// Version returns text that changes for good once any of the tags is passed to
// [Cache.Invalidate], from any space or process. Read it before loading a value
// and make it part of that value's key, as [Remember] does.
//
// A version is made of random tokens, so one that was evicted or lost never
// comes back, and neither do the entries stored under it. After an error, go
// to the source and store nothing.
func (c *Cache) Version(ctx context.Context, tags ...string) (string, error) {
	if c == nil {
		return "", errNoCache
	}
	version, err := c.versions.read(ctx, tags)
	if err != nil && store.Abandoned(ctx) == nil {
		// Other processes may be failing to invalidate, and be slower to notice the recovery.
		c.versions.doubts.Add(1)
	}
	return version, c.wrap(err)
}

// Invalidate ends the current version of each tag. Call it after the change is
// committed. If it fails, the cache keeps trying to end every tag's version, and
// gives this process no version until it has.
func (c *Cache) Invalidate(ctx context.Context, tags ...string) error {
	if c == nil {
		return errNoCache
	}
	err := c.versions.tokens.Delete(ctx, shortenAll(tags))
	if err != nil {
		c.versions.doubt(true)
	}
	return c.wrap(err)
}

// versions keeps one token for each tag.
type versions struct {
	tokens store.Space
	// doubts counts the failures that may have lost an invalidation, and settled
	// how many of them came before every version was last ended.
	doubts, settled atomic.Uint64

	mu          sync.Mutex
	undelivered bool
	stopped     bool
	cancelRetry context.CancelFunc
	retrying    sync.WaitGroup
}

func (v *versions) read(ctx context.Context, tags []string) (string, error) {
	if err := v.settle(ctx); err != nil {
		return "", err
	}
	keys := append(make([]string, 0, len(tags)+1), everyTag)
	for _, tag := range tags {
		keys = append(keys, shorten(tag))
	}
	tokens, err := v.tokens.GetMany(ctx, keys)
	if err != nil {
		return "", err
	}
	var version strings.Builder
	version.Grow(len(keys) * base64.RawURLEncoding.EncodedLen(tokenBytes))
	for i, token := range tokens {
		if token == nil {
			if token, err = v.mint(ctx, keys[i]); err != nil {
				return "", err
			}
		}
		version.Write(token)
	}
	return version.String(), nil
}

func (v *versions) mint(ctx context.Context, key string) ([]byte, error) {
	var random [tokenBytes]byte
	rand.Read(random[:])
	ours := base64.RawURLEncoding.AppendEncode(nil, random[:])
	stored, err := v.tokens.Put(ctx, key, ours, tokenLifetime, store.IfAbsent, nil)
	if stored || err != nil {
		return ours, err
	}
	theirs, err := v.tokens.Get(ctx, key)
	if theirs == nil {
		// Invalidated already. A token that nobody else will see is safe.
		return ours, err
	}
	return theirs, nil
}

// settle ends every version if an invalidation may have been lost. That needs
// no list of the lost ones, which an outage would make grow without bound.
func (v *versions) settle(ctx context.Context) error {
	doubts := v.doubts.Load()
	if v.settled.Load() >= doubts {
		return nil
	}
	if err := v.tokens.Delete(ctx, []string{everyTag}); err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.settled.Store(max(v.settled.Load(), doubts))
	if doubts == v.doubts.Load() {
		v.undelivered = false
		v.endRetry()
	}
	return nil
}

// doubt settles in the background, for the sake of other processes: this one
// may get no further request. own says that the lost invalidation is this process's.
func (v *versions) doubt(own bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.doubts.Add(1)
	v.undelivered = v.undelivered || own
	if v.stopped || v.cancelRetry != nil {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	v.cancelRetry = cancel
	v.retrying.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(retryEvery):
				_ = v.settle(ctx)
			}
		}
	})
}

// endRetry is called with mu held.
func (v *versions) endRetry() {
	if v.cancelRetry != nil {
		v.cancelRetry()
		v.cancelRetry = nil
	}
}

func (v *versions) resume() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.stopped = false
}

// stop makes a last attempt at an undelivered invalidation.
func (v *versions) stop(ctx context.Context) error {
	v.mu.Lock()
	owed := v.undelivered && !v.stopped
	v.stopped = true
	v.endRetry()
	v.mu.Unlock()
	v.retrying.Wait()
	if !owed {
		return nil
	}
	if err := v.settle(ctx); err != nil {
		return fmt.Errorf("an invalidation was not delivered, so entries may be stale until they expire: %w", err)
	}
	return nil
}
