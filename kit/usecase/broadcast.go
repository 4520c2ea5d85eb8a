package usecase

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/reflectx/resource"
)

// Broadcast publishes the result of each successful run in an [Envelope], with
// [broker.Broker.PublishAsync]: after the commit, without waiting, and as an anonymous
// caller would see it. A failure is logged, and the run still succeeds.
type Broadcast[Out any] struct {
	// Event is the topic, by default the use case's name.
	Event string
	// Payload picks what to send, by default the whole output.
	Payload func(out Out) any
}

// Envelope is a broadcast. A subscriber decodes its message into one.
type Envelope[T any] struct {
	UseCase string `json:"useCase"`
	Event   string `json:"event"`
	// ID is that of the run.
	ID      string    `json:"id"`
	At      time.Time `json:"at"`
	Payload T         `json:"payload"`
}

// Channel is a further destination for every broadcast, such as a webhook. It
// runs like an [Observer], after the commit.
type Channel func(ctx context.Context, envelope Envelope[json.RawMessage]) error

func (b *Broadcast[Out]) send(ctx context.Context, r *run, out Out) {
	if b == nil || r.settings.NoBroadcast {
		return
	}
	bus := broker.From(ctx)
	if bus == nil && len(r.settings.Channels) == 0 {
		return
	}
	err := background.Call(func() error {
		var payload any = out
		if b.Payload != nil {
			payload = b.Payload(out)
		}
		body, err := resource.Marshal(background.Anonymous(ctx), payload)
		if err != nil {
			return err
		}
		envelope := Envelope[json.RawMessage]{UseCase: r.UseCase, Event: cmp.Or(b.Event, r.UseCase), ID: r.ID, At: r.Ended, Payload: body}
		r.toChannels(ctx, envelope)
		if bus == nil {
			return nil
		}
		return bus.PublishAsync(ctx, envelope.Event, &envelope)
	})
	if err != nil {
		r.logger().ErrorContext(ctx, "usecase: the broadcast failed", "error", err)
	}
}

func (r *run) toChannels(ctx context.Context, envelope Envelope[json.RawMessage]) {
	for i, channel := range r.settings.Channels {
		r.whenCommitted(ctx, func(ctx context.Context) {
			r.notifier.start(ctx, func(ctx context.Context) {
				if err := background.Call(func() error { return channel(ctx, envelope) }); err != nil {
					background.Logger(ctx).ErrorContext(ctx, "usecase: a broadcast channel failed", "usecase", envelope.UseCase, "id", envelope.ID, "channel", i+1, "error", err)
				}
			})
		})
	}
}
