package amqp_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/retry"
)

func TestEveryReplicaGetsOneCopyAndTheGroupOne(t *testing.T) {
	c := newCluster(t)
	a, b := c.replica(c.url), c.replica(c.url).start()
	atA, atB, work := newInbox(), newInbox(), newInbox()
	a.on(atA.handle)
	a.on(work.handle, broker.Group("g"))
	a.start()
	b.on(atB.handle)
	b.on(work.handle, broker.Group("g"), broker.Concurrency(4))

	var want []string
	for n := range 600 {
		require.NoError(t, a.PublishAsync(a.ctx, "t", n))
		want = append(want, fmt.Sprint(n))
	}
	assert.Equal(t, want, take(t, atA, 600))
	assert.Equal(t, want, take(t, atB, 600))
	assert.ElementsMatch(t, want, take(t, work, 600))

	// Anything extra would come before this.
	require.NoError(t, a.Wait(a.ctx))
	b.publish("end")
	for _, in := range []inbox{atA, atB, work} {
		assert.Equal(t, []string{`"end"`}, take(t, in, 1))
	}
	require.NoError(t, errors.Join(a.Stop(a.ctx), b.Stop(b.ctx)))
	c.await(c.queue(), 0, 0)
}

func TestAMessageArrivesWhole(t *testing.T) {
	c := newCluster(t)
	a, b := c.replica(c.url).start(), c.replica(c.url).start()
	got := make(chan []any, 2)
	record := func(ctx context.Context, m broker.Message) error {
		got <- []any{m, i18n.Locale(ctx), ambient.From(ctx).RequestID}
		return nil
	}
	a.on(record)
	b.on(record)
	ctx, values := ambient.DeriveWithLocale(a.ctx, "ar")
	values.RequestID = "req-1"
	require.NoError(t, a.Publish(ctx, "t", []byte(strings.Repeat("\x00\xff", 2<<20))))
	both := take(t, got, 2)
	assert.True(t, assert.ObjectsAreEqual(both[0], both[1]), "the same here and there")
	assert.Equal(t, []any{"ar", "req-1"}, both[1][1:])

	require.NoError(t, c.admin.Publish(c.prefix, "t", false, false, amqp091.Publishing{Body: []byte("from another program")}))
	assert.Equal(t, "from another program", string(take(t, got, 2)[0][0].(broker.Message).Body))
}

func TestListenersComeAndGo(t *testing.T) {
	c := newCluster(t)
	a, b := c.replica(c.url).start(), c.replica(c.url).start()
	for n := range 20 {
		topic := []string{"user.#", "مستخدم 7"}[n/10]
		ctx, cancel := context.WithCancel(b.ctx)
		messages, err := b.Listen(ctx, topic)
		require.NoError(t, errors.Join(err, a.PublishAsync(a.ctx, "user.other", "no"), a.PublishAsync(a.ctx, topic, n)))
		assert.Equal(t, fmt.Sprint(n), string(take(t, messages, 1)[0].Body))
		cancel()
	}
	// With nobody left to listen, the server finds no queue for the topic.
	returned := c.admin.NotifyReturn(make(chan amqp091.Return, 10_000))
	assert.Eventually(t, func() bool {
		return c.admin.Publish(c.prefix, "مستخدم 7", true, false, amqp091.Publishing{}) == nil && len(returned) > 0
	}, patience, 10*time.Millisecond)
}

func TestWorkWaitsForAMember(t *testing.T) {
	c := newCluster(t)
	work := newInbox()
	command := c.replica(c.url, broker.Standby())
	s := command.on(work.handle, broker.Group("g"))
	command.start().publish(1, 2)
	c.await(c.queue(), 2, 0)
	command.Work()
	assert.Equal(t, []string{"1", "2"}, take(t, work, 2))

	s.Close()
	c.await(c.queue(), 0, 0)
	command.publish(3)
	require.NoError(t, command.Stop(command.ctx))
	command.on(work.handle, broker.Group("g"))
	command.start()
	assert.Equal(t, []string{"3"}, take(t, work, 1))
}

func TestAMessageThatKeepsFailingIsSetAside(t *testing.T) {
	c := newCluster(t)
	r, tries := c.replica(c.url).start(), newInbox()
	r.on(func(ctx context.Context, m broker.Message) error {
		if _ = tries.handle(ctx, m); string(m.Body) == "1" {
			panic("poison")
		}
		return nil
	}, broker.Group("g"), broker.Retry(retry.Attempts(2), retry.Fixed(0)))
	r.publish(1, 2)
	assert.Equal(t, []string{"1", "1", "2"}, take(t, tries, 3))
	c.await(c.failed(), 1, 0)
	failed, _, err := c.admin.Get(c.failed(), true)
	require.NoError(t, err)
	assert.Equal(t, "1", string(failed.Body))
}

func TestStopGivesUnfinishedWorkBack(t *testing.T) {
	for name, handler := range map[string]func(context.Context) error{
		"waiting to retry": func(context.Context) error { return errors.New("broken") },
		"cancelled":        func(ctx context.Context) error { <-ctx.Done(); return errors.New("interrupted") },
	} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t)
			r, tries := c.replica(c.url).start(), newInbox()
			attempts := map[string]int{"waiting to retry": 2, "cancelled": 1}[name]
			r.on(func(ctx context.Context, m broker.Message) error {
				_ = tries.handle(ctx, m)
				return handler(ctx)
			}, broker.Group("g"), broker.Retry(retry.Attempts(attempts), retry.Fixed(time.Hour)))
			r.publish(1, 2)
			take(t, tries, 1)
			ctx, cancel := context.WithTimeout(r.ctx, 100*time.Millisecond)
			defer cancel()
			_ = r.Stop(ctx)
			c.await(c.queue(), 2, 0)
			c.await(c.failed(), 0, 0)
		})
	}
}

func TestADeletedQueueIsMadeAgain(t *testing.T) {
	c := newCluster(t)
	r, work := c.replica(c.url).start(), newInbox()
	r.on(work.handle, broker.Group("g"))
	_, err := c.admin.QueueDelete(c.queue(), false, false, false)
	require.NoError(t, err)
	assert.Eventually(t, func() bool { return r.Publish(r.ctx, "t", 1) == nil && len(work) > 0 }, patience, 10*time.Millisecond)
}

func TestARefusedQueueHarmsNothingElse(t *testing.T) {
	c := newCluster(t)
	_, err := c.admin.QueueDeclare(c.queue(), true, false, false, false, nil)
	require.NoError(t, err)
	work := newInbox()
	early := c.replica(c.url)
	early.on(work.handle, broker.Group("g"))
	assert.ErrorContains(t, early.Start(early.ctx), "the queue "+c.queue())

	r := c.replica(c.url).start()
	r.on(work.handle, broker.Group("g"))
	r.publish(1)
	assert.Eventually(t, func() bool { return strings.Contains(r.log.String(), "cannot be joined") }, patience, 10*time.Millisecond)
	_, err = c.admin.QueueDelete(c.queue(), false, false, false)
	require.NoError(t, err)
	assert.Eventually(t, func() bool { return r.Publish(r.ctx, "t", 1) == nil && len(work) > 0 }, patience, 10*time.Millisecond)
	assert.NotContains(t, r.log.String(), "reconnecting")
}

func TestARefusedMessageIsSentAgainButCopiedOnce(t *testing.T) {
	c := newCluster(t)
	a, b, copies := c.replica(c.url).start(), c.replica(c.url).start(), newInbox()
	b.on(copies.handle)
	_, err := c.admin.QueueDeclare(c.queue(), true, false, false, false, amqp091.Table{"x-max-length": 1, "x-overflow": "reject-publish"})
	require.NoError(t, errors.Join(err, c.admin.QueueBind(c.queue(), "t", c.prefix, false, nil)))
	a.publish(1)
	require.NoError(t, a.PublishAsync(a.ctx, "t", 2))
	require.Eventually(t, func() bool { return strings.Contains(a.log.String(), "refused messages") }, patience, 10*time.Millisecond)

	_, err = c.admin.QueuePurge(c.queue(), false)
	require.NoError(t, errors.Join(err, a.Wait(a.ctx)))
	c.await(c.queue(), 1, 0)
	require.NoError(t, c.admin.QueueUnbind(c.queue(), "t", c.prefix, nil))
	a.publish(3)
	assert.Equal(t, []string{"1", "2", "3"}, take(t, copies, 3))
}

func TestErrorsShowNoPassword(t *testing.T) {
	for url, want := range map[string]string{
		"amqp://ada:hunter2/x@host":             "percent-encode",
		"amqp://ada:hunter2@host?hartbeat=1":    "did you mean heartbeat?",
		"amqps://ada:hunter2@host?heartbeat=1s": "heartbeat",
	} {
		_, err := broker.Open(url)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
	c := newCluster(t)
	wrong, err := url.Parse(c.url)
	require.NoError(t, err)
	wrong.User = url.UserPassword(c.prefix, "hunter2")
	r := c.replica(wrong.String())
	err = r.Start(r.ctx)
	require.ErrorContains(t, err, "username or password")
	assert.NotContains(t, err.Error(), "hunter2")
	assert.Error(t, r.Check(r.ctx))
}
