package broker_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/broker"
)

func TestMessagesWaitForStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, err := broker.Open(" memory:// ")
		require.NoError(t, err)
		a := app{Broker: b, t: t, ctx: t.Context()}
		got := a.collect("a")
		require.NoError(t, b.Publish(a.ctx, "a", 1))
		assert.Empty(t, got())
		assert.Error(t, b.Check(a.ctx))

		require.NoError(t, errors.Join(b.Start(a.ctx), b.Check(a.ctx), b.Stop(a.ctx), b.Stop(a.ctx)))
		assert.Equal(t, []string{"1"}, got())
		assert.ErrorContains(t, b.Publish(a.ctx, "a", 2), "has stopped")

		require.NoError(t, errors.Join(b.Start(a.ctx), b.Publish(a.ctx, "a", 3), b.Stop(a.ctx)))
		assert.Equal(t, []string{"1", "3"}, got())
	})
}

func TestStopFinishesTheWorkAndWhatItPublishes(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		a.on("first", func(ctx context.Context, m broker.Message) error {
			time.Sleep(time.Second)
			return errors.Join(ctx.Err(), a.Publish(ctx, "second", m.Body))
		}, broker.Group("g"))
		got := a.collect("second", broker.Group("g"))
		a.publish("first", 1, 2, 3)
		require.NoError(t, a.Stop(a.ctx))
		assert.Equal(t, []string{"1", "2", "3"}, got())
	})
}

func TestStopDoesNotWaitForARetry(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		a.on("a", func(context.Context, broker.Message) error { return errors.New("broken") }, broker.Group("g"))
		a.publish("a", 1, 2)
		synctest.Wait()
		began := time.Now()
		require.NoError(t, a.Stop(a.ctx))
		assert.Zero(t, time.Since(began))
		assert.Contains(t, a.log.String(), "broken; no more attempts")
	})
}

func TestStopCancelsHandlersAtItsDeadlineAndCountsTheLoss(t *testing.T) {
	run(t, func(t *testing.T, a app) {
		a.on("a", func(ctx context.Context, _ broker.Message) error { <-ctx.Done(); return ctx.Err() })
		a.publish("a", 1, 2, 3)
		ctx, cancel := context.WithTimeout(a.ctx, time.Minute)
		defer cancel()
		err := a.Stop(ctx)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorContains(t, err, "lost at stop: 2")
	})
}
