package schedule_test

import (
	"context"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
	_ "github.com/warlock/warlock/kit/cache/redis"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/schedule"
)

func TestReplicasShareTheLockThroughRedis(t *testing.T) {
	url, prefix := testenv.URL(t, "TEST_REDIS_URL"), testenv.Name()
	options, err := goredis.ParseURL(url)
	require.NoError(t, err)
	admin := goredis.NewClient(options)
	t.Cleanup(func() {
		ctx := context.Background()
		assert.NoError(t, admin.Del(ctx, admin.Keys(ctx, prefix+":*").Val()...).Err())
		assert.NoError(t, admin.Close())
	})
	connect := func(url string) *cache.Cache {
		return newCache(t, url+"?read_timeout=10s&dial_timeout=10s", cache.Prefix(prefix))
	}

	ran := make(chan struct{}, 1000)
	job := schedule.Cron("a", "* * * * * *", func(context.Context) error { ran <- struct{}{}; return nil })
	began := time.Now()
	for range 4 {
		replica(t, job, connect(url))
	}
	<-ran
	<-ran
	require.NoError(t, job.Stop(t.Context()))
	assert.LessOrEqual(t, int64(2+len(ran)), time.Now().Unix()-began.Unix(), "at most one run for each second")

	proxy := testenv.NewProxy(t, url)
	here, _ := kittest.App(t)
	there, _ := kittest.App(t)
	kittest.Provide(here, connect(url))
	kittest.Provide(there, connect(proxy.URL))
	twin := schedule.Cron("b", "@daily", nothing)
	assert.ErrorIs(t, schedule.Cron("b", "@daily", func(context.Context) error { return twin.Run(there) }).Run(here), schedule.ErrRunning)
	assert.NoError(t, twin.Run(there))
	proxy.Down()
	assert.ErrorContains(t, twin.Run(there), "not run, since no lock could be taken")
}
