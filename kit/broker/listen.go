package broker

import (
	"context"
	"sync"
)

// listenerBacklog is how far a listener may fall behind.
const listenerBacklog = 1024

// listener is a channel of messages. It has no goroutine.
type listener struct {
	mu       sync.Mutex
	messages chan *Message
	closed   bool
}

// Listen returns the messages on a topic, from every process, as a channel: the
// shape that a stream to one client wants. The channel is closed when ctx ends,
// when the broker stops, and when its reader is 1,024 messages behind, so that a
// slow client reconnects and catches up rather than missing messages unawares.
func (b *Broker) Listen(ctx context.Context, topic string) (<-chan *Message, error) {
	if b == nil {
		return nil, errNoBroker
	}
	if err := checkTopic(topic); err != nil {
		return nil, err
	}
	l := &listener{messages: make(chan *Message, listenerBacklog)}
	b.mu.Lock()
	if b.stopped {
		b.mu.Unlock()
		return nil, errStopped
	}
	b.topic(topic).listeners[l] = struct{}{}
	b.tidy(topic)
	b.mu.Unlock()

	context.AfterFunc(ctx, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.topic(topic).listeners, l)
		b.tidy(topic)
		l.close()
	})
	b.sync(ctx)
	return l.messages, nil
}

func (l *listener) offer(m *Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return
	}
	select {
	case l.messages <- m:
	default:
		l.closed = true
		close(l.messages)
	}
}

func (l *listener) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.closed {
		l.closed = true
		close(l.messages)
	}
}
