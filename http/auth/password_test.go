package auth_test

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/internal/testenv"
	_ "github.com/warlock/warlock/kit/cache/redis"
	wtest "github.com/warlock/warlock/testing"
)

// atOnce sends a login 20 times in parallel, over the servers, and counts the answers.
func atOnce(c wtest.Case, servers ...server) map[string]int {
	var mu sync.Mutex
	var group sync.WaitGroup
	answers := map[string]int{}
	for i := range 20 {
		group.Go(func() {
			answer := servers[i%len(servers)].answer(c)
			mu.Lock()
			defer mu.Unlock()
			answers[answer]++
		})
	}
	group.Wait()
	return answers
}

var fiveGuesses = map[string]int{"401": 5, "429 EC004": 15}

func TestFiveFailuresBlockAnAccountAtOneAddress(t *testing.T) {
	s := serve(t, wtest.Config{Settings: map[string]string{"TRUSTED_PROXIES": "127.0.0.1"}}, accounts())
	ann, bob := s.create("ann@example.com", "customer").Email, s.create("bob@example.com", "customer").Email
	from := func(address string, c wtest.Case) wtest.Case {
		c.Header = map[string]string{"X-Forwarded-For": address}
		return c
	}
	assert.Equal(t, map[string]int{"200": 20}, atOnce(credentials(ann, password), s))
	for range 2 {
		for range 4 {
			assert.Equal(t, "401", s.answer(credentials(ann, "wrong")))
		}
		s.login(ann)
	}

	assert.Equal(t, fiveGuesses, atOnce(from("2001:db8::1", credentials(ann, "wrong")), s))
	assert.Equal(t, fiveGuesses, atOnce(credentials("nobody@example.com", "wrong"), s))
	assert.Equal(t, "429 EC004", s.answer(credentials("NOBODY@example.com", "wrong")))
	s.Advance(5 * time.Minute)
	again := from("2001:db8::2", credentials(" ANN@example.com", password))
	r := s.Send(t, again)
	assert.Equal(t, []any{429, "600"}, []any{r.Status, r.Header.Get("Retry-After")})
	s.Do(t, from("2001:db8::1", credentials(bob, password)))
	s.Do(t, from("2001:db8:0:1::1", credentials(ann, password)))
	s.Advance(10 * time.Minute)
	s.Do(t, again)
}

func TestTheLimitHoldsAcrossReplicasAndWithoutTheCache(t *testing.T) {
	url, name := testenv.URL(t, "TEST_REDIS_URL"), testenv.Name()
	t.Cleanup(func() {
		options, err := redis.ParseURL(url)
		require.NoError(t, err)
		client := redis.NewClient(options)
		for _, key := range client.Keys(context.Background(), name+"*").Val() {
			assert.NoError(t, client.Del(context.Background(), key).Err())
		}
		assert.NoError(t, client.Close())
	})
	proxy := testenv.NewProxy(t, url)
	replica := func() server {
		return serve(t, wtest.Config{Options: []warlock.Option{
			warlock.Set("CACHE_URL", proxy.URL+"?read_timeout=10s&dial_timeout=10s"), warlock.Set("APP_NAME", name), warlock.Logs(slog.DiscardHandler),
		}}, accounts())
	}
	a, b := replica(), replica()
	ann := a.create("ann@example.com", "customer").Email
	assert.Equal(t, fiveGuesses, atOnce(credentials("nobody@example.com", "wrong"), a, b))

	proxy.Down()
	assert.Equal(t, map[string]int{"200": 20}, atOnce(credentials(ann, password), a))
	assert.Equal(t, fiveGuesses, atOnce(credentials(ann, "wrong"), a))
	a.Advance(15 * time.Minute)
	a.login(ann)
	proxy.Up()
	assert.NoError(t, a.App.Cache().Check(t.Context()))
}
