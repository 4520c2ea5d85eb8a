package amqp

import (
	"fmt"
	"slices"
	"sync"

	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
)

// outbox keeps messages, in order, until the server confirms them.
type outbox struct {
	limit       wire.Limit
	added       chan struct{}
	unconfirmed background.Tasks

	mu       sync.Mutex
	entries  []*entry
	bytes    int64
	sequence int64
}

type entry struct {
	*wire.Message
	sequence  int64
	confirmed chan struct{}
}

func newOutbox(limit wire.Limit) *outbox {
	return &outbox{limit: limit, added: make(chan struct{}, 1)}
}

func (o *outbox) add(m *wire.Message) (<-chan struct{}, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.limit.Admits(len(o.entries), o.bytes, m) {
		return nil, fmt.Errorf("%w: %d messages are waiting for the server", wire.ErrFull, len(o.entries))
	}
	o.sequence++
	e := &entry{Message: m, sequence: o.sequence, confirmed: make(chan struct{})}
	o.entries = append(o.entries, e)
	o.bytes += int64(len(m.Body))
	o.unconfirmed.Begin()
	wake(o.added)
	return e.confirmed, nil
}

// oldest returns up to n entries, and keeps them.
func (o *outbox) oldest(n int) []*entry {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Clone(o.entries[:min(n, len(o.entries))])
}

// confirm removes an entry, which is at or near the front.
func (o *outbox) confirm(e *entry) {
	o.mu.Lock()
	defer o.mu.Unlock()
	copy(o.entries[1:], o.entries[:slices.Index(o.entries, e)])
	o.entries[0] = nil
	o.entries = o.entries[1:]
	o.bytes -= int64(len(e.Body))
	close(e.confirmed)
	o.unconfirmed.End()
}

func (o *outbox) clear() (dropped int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	dropped = len(o.entries)
	for range dropped {
		o.unconfirmed.End()
	}
	o.entries, o.bytes = nil, 0
	return dropped
}
