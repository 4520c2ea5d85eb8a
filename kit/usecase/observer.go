package usecase

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
)

// maxPending bounds the events that observers have not finished with.
const maxPending = 4096

// Observer watches runs. Any callback may be nil.
//
// Callbacks run beside the run, on another goroutine: for each run in order, and
// those of the call first, then the use case's, then the application's. Their
// context has the caller's application, locale, request id, user and scopes, but
// no transaction. A panic is logged.
type Observer struct {
	OnStart   func(context.Context, Event)
	OnSuccess func(context.Context, Event)
	OnError   func(context.Context, Event)
}

// Event is a run so far. Input, as the caller gave it, and Output are shallow
// copies that the run may still be using: what they point to is not safe to read
// if a step or the caller changes it.
type Event struct {
	Record
	Input, Output any
}

type callback = func(context.Context, Event)

// notifier runs callbacks away from their runs. The zero value is ready.
type notifier struct {
	pending  background.Tasks
	dropping atomic.Bool
	// life, if set, ends when Stop gives up on the callbacks.
	life atomic.Pointer[context.Context]
}

func (r *run) observed() bool { return len(r.observers) > 0 }

func (r *run) executing() { r.notify(func(o Observer) callback { return o.OnStart }) }

func (r *run) notify(pick func(Observer) callback) {
	if !slices.ContainsFunc(r.observers, func(o Observer) bool { return pick(o) != nil }) {
		return
	}
	event, observers := Event{Record: r.Record, Input: r.input, Output: r.output}, r.observers
	earlier, done := r.notified, make(chan struct{})
	if r.notifier.start(r, func(ctx context.Context) {
		defer close(done)
		if earlier != nil {
			<-earlier
		}
		for _, o := range observers {
			if observe := pick(o); observe != nil {
				background.Observe(ctx, "usecase: an observer of "+event.UseCase, func() { observe(ctx, event) })
			}
		}
	}) {
		r.notified = done
	}
}

// start runs work in the background, unless too much is waiting there.
func (n *notifier) start(caller context.Context, work func(context.Context)) bool {
	switch pending := n.pending.Count(); {
	case pending >= maxPending:
		if !n.dropping.Swap(true) {
			background.Logger(caller).WarnContext(caller, "usecase: observers are too slow, so events are being dropped", "pending", pending)
		}
		return false
	case pending < maxPending/2:
		n.dropping.Store(false)
	}
	base := context.Background()
	if life := n.life.Load(); life != nil {
		base = *life
	}
	from := ambient.From(caller)
	ctx, values := ambient.DeriveWithLocale(base, from.Locale())
	values.App, values.RequestID = from.App, from.RequestID
	values.User, values.Scopes, values.Unscoped = from.User, from.Scopes, from.Unscoped
	n.pending.Go(func() { work(ctx) })
	return true
}
