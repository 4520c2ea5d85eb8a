package schedule_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/schedule"
)

// runs notes when a job began, in whole minutes of a bubble's clock, which starts at midnight UTC.
type runs struct {
	mu      sync.Mutex
	minutes []int
}

func (r *runs) lasting(d time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		r.mu.Lock()
		now := time.Now().UTC()
		r.minutes = append(r.minutes, now.Hour()*60+now.Minute())
		r.mu.Unlock()
		select {
		case <-time.After(d):
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// replica starts a job in a new application. The bubble fails if a goroutine outlives Stop.
func replica(t *testing.T, job *schedule.Job, shared *cache.Cache) (context.Context, *kittest.Log) {
	ctx, log := kittest.App(t)
	kittest.Provide(ctx, shared)
	starting, cancel := context.WithCancel(ctx)
	defer cancel()
	require.NoError(t, job.Start(starting))
	t.Cleanup(func() { assert.NoError(t, job.Stop(ctx)) })
	return ctx, log
}

func newCache(t *testing.T, url string, options ...cache.Option) *cache.Cache {
	c, err := cache.Open(url, options...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Stop(context.Background())) })
	return c
}

func TestAJobNeverOverlapsItself(t *testing.T) {
	for _, replicas := range []int{1, 3} {
		synctest.Test(t, func(t *testing.T) {
			var r runs
			var shared *cache.Cache
			if replicas > 1 {
				shared = newCache(t, "")
			}
			job := schedule.Cron("a", "* * * * *", r.lasting(150*time.Second))
			var ctx context.Context
			for range replicas {
				ctx, _ = replica(t, job, shared)
			}
			time.Sleep(450 * time.Second)
			assert.ErrorIs(t, job.Run(ctx), schedule.ErrRunning)
			require.NoError(t, job.Stop(t.Context()))
			assert.Equal(t, []int{1, 4, 7}, r.minutes)
		})
	}
}

func TestEachTimeRunsOnOneReplicaOrOnAll(t *testing.T) {
	for want, options := range map[int][]schedule.Option{1: nil, 3: {schedule.EveryReplica()}} {
		synctest.Test(t, func(t *testing.T) {
			var r runs
			shared := newCache(t, "")
			job := schedule.Cron("a", "@every 2m", r.lasting(0), options...)
			for range 3 {
				replica(t, job, shared)
				time.Sleep(7 * time.Second)
			}
			time.Sleep(20 * time.Minute)
			require.NoError(t, job.Stop(t.Context()))
			assert.Len(t, r.minutes, 10*want)
		})
	}
}

func TestOneJobServesSeveralApplicationsInTheirZones(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r runs
		job := schedule.Cron("a", "0 3 * * *", r.lasting(0))
		stopped, _ := replica(t, job, nil)
		replica(t, job, nil)
		east, _ := kittest.App(t)
		ambient.From(east).App.Zone = time.FixedZone("", 2*60*60)
		require.NoError(t, errors.Join(job.Start(east), job.Start(east), job.Stop(stopped)))
		time.Sleep(4 * time.Hour)
		require.NoError(t, job.Stop(t.Context()))
		assert.Equal(t, []int{60, 180}, r.minutes)
	})
}

func TestFailuresAreLoggedAndTheScheduleGoesOn(t *testing.T) {
	for want, work := range map[string]func(context.Context) error{
		"panic: oops":       func(context.Context) error { panic("oops") },
		"deadline exceeded": new(runs).lasting(time.Hour),
	} {
		synctest.Test(t, func(t *testing.T) {
			_, log := replica(t, schedule.Cron("a", "* * * * *", work, schedule.Timeout(time.Second)), newCache(t, ""))
			time.Sleep(150 * time.Second)
			assert.Equal(t, 2, strings.Count(log.String(), want))
		})
	}
}

func TestStopWaitsUntilItsDeadline(t *testing.T) {
	for deadline, want := range map[time.Duration]time.Duration{time.Hour: 9 * time.Minute, time.Minute: time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			job := schedule.Cron("a", "* * * * *", new(runs).lasting(10*time.Minute))
			ctx, _ := replica(t, job, newCache(t, ""))
			time.Sleep(2 * time.Minute)
			ctx, cancel := context.WithTimeout(ctx, deadline)
			defer cancel()
			began := time.Now()
			err := job.Stop(ctx)
			assert.Equal(t, want, time.Since(began))
			assert.Equal(t, want == deadline, errors.Is(err, context.DeadlineExceeded))
		})
	}
}

func TestARunThatLosesItsLockIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const key = "schedule:running:a"
		ctx, _ := kittest.App(t)
		kittest.Provide(ctx, newCache(t, ""))
		locks := cache.From(ctx).Space("locks")
		outcome := make(chan error, 1)
		go func() { outcome <- schedule.Cron("a", "@daily", new(runs).lasting(time.Hour)).Run(ctx) }()

		time.Sleep(time.Minute + time.Second)
		require.NoError(t, locks.Delete(ctx, key))
		time.Sleep(time.Minute)
		assert.Empty(t, outcome, "a lock that was only forgotten is taken again")

		require.NoError(t, locks.Set(ctx, key, []byte("another's"), time.Hour))
		assert.ErrorContains(t, <-outcome, "lock was lost")
		holder, _, err := locks.Get(ctx, key)
		require.NoError(t, err)
		assert.Equal(t, "another's", string(holder))
	})
}
