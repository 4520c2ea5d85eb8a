package broker

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/reflectx/resource"
)

const (
	maxTopicBytes = 150
	maxBodyBytes  = 4 << 20
)

// Message is a published message. Subscribers share it, and must not change it.
type Message struct {
	// ID is the same on each delivery, so a handler can tell a repeat.
	ID    string
	Topic string
	Body  []byte
	// Time is when it was published, to the millisecond.
	Time time.Time
}

func messageOf(m *wire.Message) Message {
	return Message{ID: m.ID, Topic: m.Topic, Body: m.Body, Time: m.Time}
}

// Decode reads the body into v, as encoding/json does.
func (m Message) Decode(v any) error {
	if err := json.Unmarshal(m.Body, v); err != nil {
		return fmt.Errorf("broker: the message on %q: %w", m.Topic, err)
	}
	return nil
}

// Publish sends payload, and waits until the server has confirmed it. A []byte or
// json.RawMessage goes as it is. Anything else goes as JSON through
// reflectx/resource, the way an anonymous caller would see it.
//
// Inside a transaction it is [Broker.PublishAsync].
func (b *Broker) Publish(ctx context.Context, topic string, payload any) error {
	confirmed, err := b.post(ctx, topic, payload)
	if confirmed == nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, b.timeout)
	defer cancel()
	select {
	case <-confirmed:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("broker: %q: %w: %w", topic, ErrUnconfirmed, context.Cause(ctx))
	}
}

// PublishAsync is [Broker.Publish] that never waits: the message is kept in memory until
// the server confirms it. Inside a transaction, the payload is encoded now and
// sent after the commit, when a failure can only be logged; a rollback sends nothing.
func (b *Broker) PublishAsync(ctx context.Context, topic string, payload any) error {
	_, err := b.post(ctx, topic, payload)
	return err
}

func (b *Broker) post(ctx context.Context, topic string, payload any) (confirmed <-chan struct{}, err error) {
	if b == nil {
		return nil, errNoBroker
	}
	if err := checkTopic(topic); err != nil {
		return nil, err
	}
	body, err := encode(ctx, payload)
	if err != nil {
		return nil, fmt.Errorf("broker: encoding the message for %q: %w", topic, err)
	}
	if len(body) > maxBodyBytes {
		return nil, fmt.Errorf("broker: the message for %q has %d bytes, and the limit is %d", topic, len(body), maxBodyBytes)
	}
	values := ambient.From(ctx)
	m := &wire.Message{
		ID: rand.Text(), Topic: topic, Body: body, Time: values.App.Now().UTC().Truncate(time.Millisecond),
		Locale: values.Locale(), RequestID: values.RequestID,
	}
	if values.AfterCommit == nil {
		return b.send(m)
	}
	values.AfterCommit(func(ctx context.Context) {
		if _, err := b.send(m); err != nil {
			background.Logger(ctx).ErrorContext(ctx, "broker: a message was lost after its commit", "topic", topic, "id", m.ID, "error", err)
		}
	})
	return nil, nil
}

// send serves this process's own subscribers directly, so an outage never reaches them.
func (b *Broker) send(m *wire.Message) (confirmed <-chan struct{}, err error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	if b.stopped {
		return nil, errStopped
	}
	err = b.deliver(m)
	if b.server != nil {
		confirmed, err = b.server.Send(m)
	}
	if err != nil {
		return nil, fmt.Errorf("broker: %q: %w", m.Topic, err)
	}
	return confirmed, nil
}

// receive takes a message of another process.
func (b *Broker) receive(m *wire.Message) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	if !b.stopping {
		_ = b.deliver(m) // Only a group in the process can refuse, and with a server there is none.
	}
}

// deliver needs b.mu.
func (b *Broker) deliver(m *wire.Message) (refused error) {
	t := b.topics[m.Topic]
	if t == nil {
		return nil
	}
	if len(t.listeners) > 0 {
		shared := messageOf(m)
		for l := range t.listeners {
			l.offer(&shared)
		}
	}
	for s := range t.subscriptions {
		if s.queue == nil && !s.offer(m, nil) && s.grouped {
			refused = errors.Join(refused, fmt.Errorf("group %q: %w", s.group, ErrFull))
		}
	}
	return refused
}

func checkTopic(topic string) error {
	if topic == "" || len(topic) > maxTopicBytes || !utf8.ValidString(topic) || strings.ContainsAny(topic, "\x00\r\n") {
		return fmt.Errorf("broker: the topic %.160q must be one line of 1 to %d bytes of UTF-8", topic, maxTopicBytes)
	}
	return nil
}

func encode(ctx context.Context, payload any) ([]byte, error) {
	switch raw := payload.(type) {
	case []byte:
		return bytes.Clone(raw), nil
	case json.RawMessage:
		return bytes.Clone(raw), nil
	}
	return resource.Marshal(background.Anonymous(ctx), payload)
}
