// Package broker publishes messages on topics, in the process or through RabbitMQ.
//
// A subscription without a group gets a copy of each message in every process
// that is running, at most once. Of a [Group], one member gets it; through a
// server, that is at least once, so handlers must bear a repeat.
package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/internal/serviceurl"
)

var (
	// ErrFull is matched when a buffer had no room, so that the server, or a
	// group in the process, did not get the message. Other subscribers in the process did.
	ErrFull = wire.ErrFull
	// ErrUnconfirmed is matched when Publish stopped waiting for the server. The
	// message is still queued, and is sent when the server is back.
	ErrUnconfirmed = errors.New("the server has not confirmed the message yet")

	errStopped  = errors.New("broker: it has stopped")
	errNoBroker = errors.New("broker: the context belongs to no application; use app.Context, or broker.Open")
)

// Broker carries messages from publishers to subscribers. It is safe for concurrent use.
type Broker struct {
	// server is nil for the broker in the process.
	server   wire.Server
	prefix   string
	limit    wire.Limit
	timeout  time.Duration
	handlers background.Tasks

	// lifecycle keeps Start and Stop apart.
	lifecycle sync.Mutex

	mu     sync.RWMutex
	topics map[string]*topic
	// run is nil before Start and after Stop.
	run      *run
	stopped  bool
	stopping bool
	standby  bool
}

// run is the time from one Start to its Stop.
type run struct {
	// ctx is the handlers' context, and ends when Stop gives up on them.
	ctx    context.Context
	cancel context.CancelFunc
	// patience ends when Stop begins; no failed message is tried again after that.
	patience context.Context
	hurry    context.CancelFunc
}

// Open checks the URL and connects to nothing. "" and "memory://" keep messages
// in the process. "amqp://" and "amqps://" need a blank import of
// [github.com/warlock/warlock/kit/broker/amqp].
func Open(url string, options ...Option) (*Broker, error) {
	b := &Broker{prefix: "warlock", limit: wire.Limit{Messages: 10_000, Bytes: 64 << 20}, timeout: 5 * time.Second, topics: map[string]*topic{}}
	for _, option := range options {
		option(b)
	}
	url = strings.TrimSpace(url)
	if url == "" || strings.EqualFold(url, "memory://") {
		return b, nil
	}
	scheme := serviceurl.Scheme(url)
	var err error
	switch driver := wire.Lookup(scheme); {
	case driver != nil:
		b.server, err = driver(wire.Config{URL: url, Prefix: b.prefix, Outbox: b.limit, Receive: b.receive})
	case scheme == "amqp" || scheme == "amqps":
		err = errors.New(`the AMQP driver is missing; add import _ "github.com/warlock/warlock/kit/broker/amqp"`)
	default:
		err = errors.New("the URL must be memory://, or start with amqp:// or amqps://")
	}
	if err != nil {
		return nil, wrap(err)
	}
	return b, nil
}

// From returns the broker of the application that ctx belongs to. Outside an
// application it returns nil, on which publishing and subscribing fail with an error that says so.
func From(ctx context.Context) *Broker {
	b, _ := ambient.Service[*Broker](ctx)
	return b
}

// Shared reports whether other processes get the messages.
func (b *Broker) Shared() bool { return b != nil && b.server != nil }

// Name is the connector's name.
func (b *Broker) Name() string { return "broker" }

// Start connects, and lets the handlers run. They get the values of ctx, but not
// its cancellation. It fails if the server cannot be reached now; later, the
// broker reconnects by itself.
func (b *Broker) Start(ctx context.Context) error {
	b.lifecycle.Lock()
	defer b.lifecycle.Unlock()
	if b.current() != nil {
		return nil
	}
	if b.server != nil {
		if err := b.server.Start(ctx); err != nil {
			if away := outage.Of(err); away != nil {
				away.CarryOn = func() { b.startDown(ctx) }
			}
			return wrap(err)
		}
	}
	b.begin(ctx)
	return nil
}

// startDown leaves the broker as it would be had the server gone just after the start.
func (b *Broker) startDown(ctx context.Context) {
	b.lifecycle.Lock()
	defer b.lifecycle.Unlock()
	if b.current() == nil {
		b.server.StartDown(ctx)
		b.begin(ctx)
	}
}

func (b *Broker) begin(ctx context.Context) {
	r := &run{}
	r.ctx, r.cancel = context.WithCancel(context.WithoutCancel(ctx))
	r.patience, r.hurry = context.WithCancel(r.ctx)
	b.change(func() { b.run, b.stopped, b.stopping = r, false, false })
	b.sync(ctx)
}

// Work ends [Standby].
func (b *Broker) Work() { b.change(func() { b.standby = false }) }

// Check reports whether the broker is started and connected.
func (b *Broker) Check(ctx context.Context) error {
	switch {
	case b.current() == nil:
		return errors.New("broker: it is not started")
	case b.server != nil:
		return wrap(b.server.Check(ctx))
	}
	return nil
}

// Wait returns once the server has confirmed every message and no handler in
// this process has one left. Tests call it before they look at the effects.
func (b *Broker) Wait(ctx context.Context) error {
	if err := b.handlers.Wait(ctx); err != nil || b.server == nil {
		return wrap(err)
	}
	return wrap(b.server.Flush(ctx))
}

// Stop takes no more work from the server, lets the handlers finish what the
// process holds, and sends what is still queued. When ctx ends, the handlers'
// context is cancelled. The error counts the messages that were lost.
func (b *Broker) Stop(ctx context.Context) error {
	b.lifecycle.Lock()
	defer b.lifecycle.Unlock()
	var unfinished error
	r := b.current()
	b.change(func() { b.stopping = true })
	if r != nil {
		r.hurry()
		unfinished = b.handlers.Drain(ctx, r.cancel)
	}
	lost := b.shut()
	if r != nil && unfinished == nil {
		// A message that came in just before the end may have started a handler.
		unfinished = b.handlers.Wait(ctx)
	}
	if b.server != nil {
		if r != nil {
			flushing, cancel := context.WithTimeout(ctx, b.timeout)
			_ = b.server.Flush(flushing) // What is left is counted next.
			cancel()
		}
		lost += b.server.Stop()
	}
	if lost > 0 {
		unfinished = errors.Join(unfinished, fmt.Errorf("undelivered messages were lost at stop: %d", lost))
	}
	return wrap(unfinished)
}

// shut refuses further messages, closes the listeners and empties the subscriptions.
func (b *Broker) shut() (lost int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.run, b.stopped = nil, true
	for name, t := range b.topics {
		for l := range t.listeners {
			l.close()
		}
		clear(t.listeners)
		for s := range t.subscriptions {
			lost += s.discard()
		}
		b.tidy(name)
	}
	return lost
}

// change sets the broker's state and brings every subscription in line with it.
func (b *Broker) change(set func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	set()
	for _, t := range b.topics {
		for s := range t.subscriptions {
			b.activate(s)
		}
	}
}

func (b *Broker) current() *run {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.run
}

// sync gives the server a moment to learn of a subscription.
func (b *Broker) sync(ctx context.Context) {
	if b.server != nil {
		ctx, cancel := context.WithTimeout(ctx, b.timeout)
		defer cancel()
		b.server.Sync(ctx)
	}
}

func wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("broker: %w", err)
}
