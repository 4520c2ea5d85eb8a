package amqp_test

import (
	"context"
	"testing"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/internal/kittest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience is only ever used up by a test that fails.
const patience = time.Minute

// cluster is one application on the test server, under a prefix of its own. Its
// tests use the topic "t" and the group "g".
type cluster struct {
	t           *testing.T
	url, prefix string
	// admin is a channel of the test's own.
	admin *amqp091.Channel
}

func newCluster(t *testing.T) *cluster {
	t.Parallel()
	c := &cluster{t: t, url: testenv.URL(t, "TEST_AMQP_URL"), prefix: testenv.Name()}
	connection, err := amqp091.Dial(c.url)
	require.NoError(t, err)
	c.admin, err = connection.Channel()
	require.NoError(t, err)
	t.Cleanup(func() {
		for _, queue := range []string{c.queue(), c.failed()} {
			_, err := c.admin.QueueDelete(queue, false, false, false)
			assert.NoError(t, err)
		}
		assert.NoError(t, c.admin.ExchangeDelete(c.prefix, false, false))
		assert.NoError(t, connection.Close())
	})
	return c
}

func (c *cluster) queue() string  { return c.prefix + ":g:t" }
func (c *cluster) failed() string { return c.prefix + ":g/failed:t" }

// await waits until a queue has that many messages ready, and that many consumers.
func (c *cluster) await(queue string, messages, consumers int) {
	c.t.Helper()
	require.EventuallyWithT(c.t, func(t *assert.CollectT) {
		q, err := c.admin.QueueDeclarePassive(queue, true, false, false, false, nil)
		require.NoError(t, err)
		assert.Equal(t, []int{messages, consumers}, []int{q.Messages, q.Consumers})
	}, patience, 10*time.Millisecond)
}

type replica struct {
	*broker.Broker
	t   *testing.T
	ctx context.Context
	log *kittest.Log
}

// replica returns a broker that is not started yet.
func (c *cluster) replica(url string, options ...broker.Option) *replica {
	b, err := broker.Open(url, append([]broker.Option{broker.Prefix(c.prefix), broker.Timeout(patience)}, options...)...)
	require.NoError(c.t, err)
	ctx, log := kittest.App(c.t)
	c.t.Cleanup(func() { assert.NoError(c.t, b.Stop(ctx)) })
	return &replica{b, c.t, ctx, log}
}

func (r *replica) start() *replica {
	require.NoError(r.t, r.Start(r.ctx))
	return r
}

func (r *replica) on(handler func(context.Context, broker.Message) error, options ...broker.SubscribeOption) *broker.Subscription {
	s, err := r.Subscribe("t", handler, options...)
	require.NoError(r.t, err)
	return s
}

func (r *replica) publish(payloads ...any) {
	for _, payload := range payloads {
		require.NoError(r.t, r.Publish(r.ctx, "t", payload))
	}
}

func (r *replica) awaitConnected(want bool) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { return (r.Check(r.ctx) == nil) == want }, patience, 5*time.Millisecond)
}

// inbox is a handler's bodies.
type inbox chan string

func newInbox() inbox { return make(inbox, 100_000) }

func (in inbox) handle(_ context.Context, m broker.Message) error {
	in <- string(m.Body)
	return nil
}

func take[T any](t *testing.T, from <-chan T, n int) (got []T) {
	t.Helper()
	for range n {
		select {
		case value := <-from:
			got = append(got, value)
		case <-time.After(patience):
			require.FailNow(t, "too few messages", "got %d of %d", len(got), n)
		}
	}
	return got
}
