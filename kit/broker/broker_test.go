package broker_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/retry"
)

// app is a started broker. Its test runs in a bubble, which fails if a goroutine outlives Stop.
type app struct {
	*broker.Broker
	t   *testing.T
	ctx context.Context
	log *kittest.Log
}

func run(t *testing.T, test func(*testing.T, app), options ...broker.Option) {
	synctest.Test(t, func(t *testing.T) {
		b, err := broker.Open("", options...)
		require.NoError(t, err)
		ctx, log := kittest.App(t)
		kittest.Provide(ctx, b)
		starting, cancel := context.WithCancel(ctx)
		require.NoError(t, b.Start(starting))
		cancel()
		test(t, app{b, t, ctx, log})
		require.NoError(t, b.Stop(ctx))
	})
}

func (a app) on(topic string, handler func(context.Context, broker.Message) error, options ...broker.SubscribeOption) *broker.Subscription {
	s, err := a.Subscribe(topic, handler, options...)
	require.NoError(a.t, err)
	return s
}

// collect subscribes, and returns a function that waits for the bodies so far.
func (a app) collect(topic string, options ...broker.SubscribeOption) func() []string {
	var mu sync.Mutex
	var bodies []string
	a.on(topic, func(_ context.Context, m broker.Message) error {
		mu.Lock()
		defer mu.Unlock()
		bodies = append(bodies, string(m.Body))
		return nil
	}, options...)
	return func() []string {
		require.NoError(a.t, a.Wait(a.ctx))
		return bodies
	}
}

func (a app) publish(topic string, payloads ...any) {
	for _, payload := range payloads {
		require.NoError(a.t, broker.From(a.ctx).Publish(a.ctx, topic, payload))
	}
}

func TestEverySubscriptionAndGroupGetsItsTopicInOrder(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		all := []func() []string{a.collect("a"), a.collect("a"), a.collect("a", broker.Group("x")), a.collect("a", broker.Group("y"))}
		other := a.collect("*")
		raw := []byte("not JSON")
		a.publish("a", 1, "two", raw)
		clear(raw)
		a.publish("nobody listens", 4)
		for _, got := range all {
			assert.Equal(t, []string{"1", `"two"`, "not JSON"}, got())
		}
		assert.Empty(t, other())
		assert.False(t, a.Shared())
	}, broker.Standby())
}

type adminKey struct{}

type product struct {
	Name   i18n.Text `res:"name,cast=localized"`
	Cost   int       `res:"cost,for=Admin"`
	Secret string
}

func (product) Admin(ctx context.Context) bool {
	return ambient.From(ctx).User != nil || ctx.Value(adminKey{}) != nil
}

func TestThePublishersPrivilegesStayBehind(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		calls := 0
		a.on("a", func(ctx context.Context, m broker.Message) error {
			calls++
			assert.JSONEq(t, `{"name":"قلم"}`, string(m.Body))
			assert.True(t, m.Time.Equal(time.Now()))
			assert.NoError(t, ctx.Err(), "the context of Start has ended, but not the handler's")
			assert.Same(t, a.Broker, broker.From(ctx))
			assert.Equal(t, "ar req-1", i18n.Locale(ctx)+" "+ambient.From(ctx).RequestID)
			assert.False(t, product{}.Admin(ctx))
			return nil
		})
		ctx, values := ambient.DeriveWithLocale(context.WithValue(a.ctx, adminKey{}, true), "ar")
		values.User, values.RequestID = &ambient.User{Type: "admin"}, "req-1"
		require.NoError(t, a.PublishAsync(ctx, "a", product{Name: i18n.NewText("en", "Pen", "ar", "قلم"), Cost: 3, Secret: "s"}))
		require.NoError(t, a.Wait(ctx))
		assert.Equal(t, 1, calls)
	})
}

func TestATransactionHoldsMessagesUntilItCommits(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		got := a.collect("a")
		rolledBack, _ := kittest.Tx(a.ctx)
		require.NoError(t, a.Publish(rolledBack, "a", "never"))
		ctx, commit := kittest.Tx(a.ctx)
		payload := []int{1}
		require.NoError(t, a.Publish(ctx, "a", payload))
		payload[0] = 2
		assert.Empty(t, got())
		commit()
		assert.Equal(t, []string{"[1]"}, got())

		require.NoError(t, a.Stop(a.ctx))
		commit()
		assert.Contains(t, a.log.String(), "lost after its commit")
	})
}

func TestFailingHandlers(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		began := time.Now()
		tries := map[string]*[]time.Duration{}
		failing := func(name string, fail func() error, options ...broker.SubscribeOption) {
			times := new([]time.Duration)
			tries[name] = times
			a.on("a", func(context.Context, broker.Message) error {
				*times = append(*times, time.Since(began)/time.Millisecond)
				return fail()
			}, options...)
		}
		broken := func() error { return errors.New("broken") }
		failing("plain", func() error { panic("oops") })
		failing("group", broken, broker.Group("g"))
		failing("own policy", broken, broker.Retry(retry.Attempts(2), retry.Fixed(time.Second)))
		failing("permanent", func() error { return retry.Permanent(broken()) }, broker.Group("p"))
		a.publish("a", 1)
		require.NoError(t, a.Wait(a.ctx))
		assert.Equal(t, map[string]*[]time.Duration{"plain": {0}, "group": {0, 500, 1500, 3500, 7500}, "own policy": {0, 1000}, "permanent": {0}}, tries)
		assert.Equal(t, 4, strings.Count(a.log.String(), "a handler failed"))
		assert.Contains(t, a.log.String(), "panic: oops")
	})
}

func TestConcurrency(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		a.on("a", func(context.Context, broker.Message) error { time.Sleep(time.Second); return nil }, broker.Concurrency(3))
		began := time.Now()
		a.publish("a", 1, 2, 3, 4, 5, 6, 7)
		require.NoError(t, a.Wait(a.ctx))
		assert.Equal(t, 3*time.Second, time.Since(began))
	})
}

func TestBuffersAreBounded(t *testing.T) {
	for name, buffer := range map[string]broker.Option{"messages": broker.Buffer(2, 0), "bytes": broker.Buffer(0, 2)} {
		t.Run(name, func(t *testing.T) {
			run(t, func(t *testing.T, a app) {
				slow := func(context.Context, broker.Message) error { time.Sleep(time.Second); return nil }
				a.on("copies", slow)
				a.publish("copies", 1, 2, 3, 4, 5)

				a.on("work", slow, broker.Group("slow"))
				a.publish("work", 1, 2, 3)
				fast := a.collect("work", broker.Group("fast"))
				err := a.Publish(a.ctx, "work", 4)
				assert.ErrorIs(t, err, broker.ErrFull)
				assert.ErrorContains(t, err, `group "slow"`)
				assert.Equal(t, []string{"4"}, fast())
				assert.Contains(t, a.log.String(), `topic=copies group="" missed=2`)
			}, buffer)
		})
	}
}

func TestAHandlerMayCloseItsSubscription(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		calls := 0
		var s *broker.Subscription
		s = a.on("a", func(context.Context, broker.Message) error {
			time.Sleep(time.Second)
			calls++
			s.Close()
			return nil
		}, broker.Group("g"))
		a.publish("a", 1, 2)
		require.NoError(t, a.Wait(a.ctx))
		s.Close()
		again := a.collect("a", broker.Group("g"))
		a.publish("a", 3)
		assert.Equal(t, []string{"3"}, again())
		assert.Equal(t, 1, calls)
	})
}

func TestListen(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		listen := func(ctx context.Context, topic string) <-chan *broker.Message {
			messages, err := a.Listen(ctx, topic)
			require.NoError(t, err)
			return messages
		}
		count := func(messages <-chan *broker.Message) (n int) {
			for m := range messages {
				require.Equal(t, fmt.Sprint(n), string(m.Body))
				n++
			}
			return n
		}
		ctx, cancel := context.WithCancel(a.ctx)
		leaving, slow, staying := listen(ctx, "a"), listen(a.ctx, "a"), listen(a.ctx, "b")
		a.publish("a", 0)
		cancel()
		assert.Equal(t, 1, count(leaving))
		for n := 1; n < 2000; n++ {
			a.publish("a", n)
		}
		assert.Equal(t, 1024, count(slow), "a slow reader is closed, with no gap before that")
		a.publish("b", 0, 1)
		require.NoError(t, a.Stop(a.ctx))
		assert.Equal(t, 2, count(staying))
	})
}

func TestMistakes(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		handler := func(context.Context, broker.Message) error { return nil }
		second := func(_ any, err error) error { return err }
		a.on("a", handler, broker.Group("taken"))
		for want, err := range map[string]error{
			"must be memory://":         second(broker.Open("nats://ada:hunter2@host")),
			`kit/broker/amqp"`:          second(broker.Open("amqps://ada:hunter2@host")),
			"belongs to no application": broker.From(t.Context()).Publish(t.Context(), "a", 1),
			"1 to 150 bytes":            a.PublishAsync(a.ctx, strings.Repeat("a", 151), 1),
			`the topic ""`:              second(a.Listen(a.ctx, "")),
			"the limit is 4194304":      a.PublishAsync(a.ctx, "a", make([]byte, 4<<20+1)),
			"encoding the message":      a.PublishAsync(a.ctx, "a", handler),
			"has no handler":            second(a.Subscribe("a", nil)),
			`group name ""`:             second(a.Subscribe("a", handler, broker.Group(""))),
			`group name "a:b"`:          second(a.Subscribe("a", handler, broker.Group("a:b"))),
			"use broker.Concurrency":    second(a.Subscribe("a", handler, broker.Group("taken"))),
			"from 1 to 1000":            second(a.Subscribe("a", handler, broker.Concurrency(0))),
			`the message on "a"`:        broker.Message{Topic: "a", Body: []byte("{")}.Decode(new(any)),
		} {
			require.ErrorContains(t, err, want)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	})
}
