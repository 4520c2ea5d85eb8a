package schedule

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/internal/background"
)

const (
	// A time stays claimed for claimLifetime. A replica may get to it up to
	// maxLateness late, which leaves the rest for clocks that differ.
	claimLifetime = 15 * time.Minute
	maxLateness   = 5 * time.Minute
	// The lock of a run lasts for lease, and is renewed every renewal. A run gives
	// up one renewal before its lock could pass to another replica.
	lease   = 30 * time.Second
	renewal = 5 * time.Second
)

var errLockLost = errors.New("the job's lock was lost")

// locks is nil when the process has only itself to mind.
func (j *Job) locks(ctx context.Context) *cache.Cache {
	if j.everyReplica {
		return nil
	}
	return cache.From(ctx).Space("locks")
}

// claim reports whether this replica is the first to reach a time. The lock alone
// would not do: a short run is over before a replica with a slower clock begins.
func (j *Job) claim(ctx context.Context, due time.Time) (bool, error) {
	locks := j.locks(ctx)
	if locks == nil {
		return true, nil
	}
	first, err := locks.SetIfAbsent(ctx, fmt.Sprintf("schedule:due:%d:%s", due.Unix(), j.name), []byte{1}, claimLifetime)
	if err != nil {
		return false, fmt.Errorf("not run, since no lock could be taken: %w", err)
	}
	return first, nil
}

// lock keeps other runs out, here and on other replicas. The context ends if that can no longer be assured.
func (j *Job) lock(ctx context.Context) (_ context.Context, unlock func(), _ error) {
	app := ambient.From(ctx).App
	j.mu.Lock()
	busy := j.busy[app]
	j.busy[app] = true
	j.mu.Unlock()
	if busy {
		return nil, nil, ErrRunning
	}
	leave := func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		delete(j.busy, app)
	}
	locks := j.locks(ctx)
	if locks == nil {
		return ctx, leave, nil
	}
	ctx, release, err := hold(ctx, locks, "schedule:running:"+j.name)
	if err != nil {
		leave()
		return nil, nil, err
	}
	return ctx, func() {
		release()
		leave()
	}, nil
}

func hold(ctx context.Context, locks *cache.Cache, key string) (_ context.Context, release func(), _ error) {
	token := []byte(rand.Text())
	switch taken, err := locks.SetIfAbsent(ctx, key, token, lease); {
	case err != nil:
		return nil, nil, fmt.Errorf("not run, since no lock could be taken: %w", err)
	case !taken:
		return nil, nil, ErrRunning
	}
	ctx, cancel := context.WithCancelCause(ctx)
	// Renewal outlives a cancelled context: the lock is needed until the function returns.
	finished := make(chan struct{})
	var renewing sync.WaitGroup
	renewing.Go(func() {
		if err := renew(ctx, locks, key, token, finished); err != nil {
			cancel(err)
		}
	})
	return ctx, func() {
		close(finished)
		renewing.Wait()
		if _, err := locks.CompareAndDelete(ctx, key, token); err != nil {
			background.Logger(ctx).WarnContext(ctx, "schedule: a lock could not be released, and will expire", "lock", key, "error", err)
		}
		cancel(nil)
	}, nil
}

func renew(ctx context.Context, locks *cache.Cache, key string, token []byte, finished <-chan struct{}) error {
	ticker := time.NewTicker(renewal)
	defer ticker.Stop()
	for held := time.Now(); ; {
		select {
		case <-finished:
			return nil
		case <-ticker.C:
		}
		asked := time.Now()
		kept, err := locks.CompareAndSwap(ctx, key, token, token, lease)
		if err == nil && !kept {
			// A cache that was restarted has forgotten the lock, but nobody else need have it.
			kept, err = locks.SetIfAbsent(ctx, key, token, lease)
		}
		switch {
		case kept:
			held = asked
		case err == nil:
			return errLockLost
		case time.Since(held) >= lease-renewal:
			return fmt.Errorf("%w: %w", errLockLost, err)
		}
	}
}
