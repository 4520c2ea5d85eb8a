package broker

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/retry"
)

const (
	maxGroupBytes  = 48
	maxConcurrency = 1000
	groupAlphabet  = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"
)

// topic holds who is waiting for one topic in this process.
type topic struct {
	subscriptions map[*Subscription]struct{}
	listeners     map[*listener]struct{}
	// onServer counts the subscriptions whose messages come from a group's queue.
	onServer int
}

// Subscription is a handler that gets the messages of one topic.
type Subscription struct {
	broker      *Broker
	topic       string
	handler     func(context.Context, Message) error
	group       string
	grouped     bool
	concurrency int
	retry       []retry.Option
	// queue is set for a group on a server.
	queue *wire.Group

	mu      sync.Mutex
	run     *run
	waiting []delivery
	bytes   int64
	workers int
	missed  int
	// refusing is set while the subscription takes nothing new.
	refusing bool
	closed   bool
}

// Subscribe has handler called for each message on exactly that topic. It works
// before Start and after it. The handler's context is that of Start, with the
// publisher's locale and request id, and without its user or scopes. An error or
// a panic is logged, after any [Retry].
func (b *Broker) Subscribe(topic string, handler func(context.Context, Message) error, options ...SubscribeOption) (*Subscription, error) {
	if b == nil {
		return nil, errNoBroker
	}
	s := &Subscription{broker: b, topic: topic, handler: handler, concurrency: 1}
	for _, option := range options {
		option(s)
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	switch {
	case s.grouped:
		s.retry = append([]retry.Option{retry.Attempts(5), retry.Exponential(500 * time.Millisecond)}, s.retry...)
	case s.retry == nil:
		s.retry = []retry.Option{retry.Attempts(1)}
	}
	if s.grouped && b.server != nil {
		s.queue = &wire.Group{Name: s.group, Topic: topic, Prefetch: s.concurrency, Receive: s.receive}
	}
	if err := b.add(s); err != nil {
		return nil, err
	}
	b.sync(context.Background())
	return s, nil
}

func (s *Subscription) check() error {
	switch {
	case s.handler == nil:
		return fmt.Errorf("broker: the subscription to %q has no handler", s.topic)
	case s.grouped && (s.group == "" || len(s.group) > maxGroupBytes || strings.Trim(s.group, groupAlphabet) != ""):
		return fmt.Errorf("broker: the group name %q must be 1 to %d letters, digits, dots, dashes and underscores", s.group, maxGroupBytes)
	case s.concurrency < 1 || s.concurrency > maxConcurrency:
		return fmt.Errorf("broker: the concurrency for %q must be from 1 to %d", s.topic, maxConcurrency)
	}
	return checkTopic(s.topic)
}

func (b *Broker) add(s *Subscription) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	t := b.topic(s.topic)
	if s.grouped {
		for other := range t.subscriptions {
			if other.group == s.group {
				return fmt.Errorf("broker: the group %q already subscribes to %q here; to handle several messages at once, use broker.Concurrency", s.group, s.topic)
			}
		}
	}
	t.subscriptions[s] = struct{}{}
	if s.queue != nil {
		t.onServer++
	}
	b.activate(s)
	b.tidy(s.topic)
	return nil
}

// Close ends the subscription, and may be called again or from the handler. A
// call of the handler that has begun goes on. Messages that wait in the process
// are dropped; a group's queue on a server stays, and keeps filling.
func (s *Subscription) Close() {
	b := s.broker
	b.mu.Lock()
	defer b.mu.Unlock()
	s.mu.Lock()
	already := s.closed
	s.closed = true
	s.mu.Unlock()
	if already {
		return
	}
	t := b.topics[s.topic]
	delete(t.subscriptions, s)
	if s.queue != nil {
		t.onServer--
		b.server.Leave(s.queue)
	}
	s.discard()
	b.tidy(s.topic)
}

// activate brings a subscription in line with the broker's state. It needs b.mu.
func (b *Broker) activate(s *Subscription) {
	s.mu.Lock()
	s.run, s.refusing = b.run, b.stopping && s.queue != nil
	s.dispatch()
	s.mu.Unlock()
	if s.queue != nil {
		b.server.Join(s.queue, b.run != nil && !b.stopping && !b.standby)
	}
}

// topic finds or adds an entry. It needs b.mu, and [Broker.tidy] after the change.
func (b *Broker) topic(name string) *topic {
	t := b.topics[name]
	if t == nil {
		t = &topic{subscriptions: map[*Subscription]struct{}{}, listeners: map[*listener]struct{}{}}
		b.topics[name] = t
	}
	return t
}

// tidy tells the server whether anyone here wants copies of a topic, and forgets an unused one.
func (b *Broker) tidy(name string) {
	t := b.topics[name]
	all := len(t.subscriptions) + len(t.listeners)
	if b.server != nil {
		b.server.Listen(name, all > t.onServer)
	}
	if all == 0 {
		delete(b.topics, name)
	}
}
