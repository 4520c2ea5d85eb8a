// Package wire is the seam between kit/broker and the servers it can use.
package wire

import (
	"context"
	"errors"
	"sync"
	"time"
)

// ErrFull reports a queue in the process that has no room.
var ErrFull = errors.New("the buffer is full")

// Message is what travels.
type Message struct {
	ID, Topic         string
	Body              []byte
	Time              time.Time
	Locale, RequestID string
}

// Limit bounds one queue in the process.
type Limit struct {
	Messages int
	Bytes    int64
}

// Admits reports whether a queue that holds so much has room for m. An empty one always has.
func (l Limit) Admits(messages int, bytes int64, m *Message) bool {
	return messages == 0 || messages < l.Messages && bytes+int64(len(m.Body)) <= l.Bytes
}

// Outcome is what became of a message given to a group.
type Outcome int

const (
	// Handled removes the message.
	Handled Outcome = iota
	// Failed moves it to the group's failed messages.
	Failed
	// Abandoned leaves it for another member, once this one has left.
	Abandoned
)

// Claim is a group member's hold on a message. It must be settled once.
type Claim interface {
	// Lost reports that the server has taken the message back.
	Lost() bool
	Settle(Outcome)
}

// Group is a durable queue of one topic. Its fields do not change.
type Group struct {
	Name, Topic string
	// Prefetch is the number of messages that may be claimed at once.
	Prefetch int
	// Receive does not block.
	Receive func(*Message, Claim)
}

// Server is a link to a broker that stays up from Start to Stop, reconnecting as
// needed. What it is told to listen to and join holds across connections.
// Only the methods that take a context wait for the network.
type Server interface {
	// Start fails if the first connection does. The link logs through ctx.
	Start(ctx context.Context) error
	// StartDown follows a Start that failed for an outage, and connects when it can.
	StartDown(ctx context.Context)
	Check(ctx context.Context) error
	// Stop returns once its goroutines have ended, with the number of messages never confirmed.
	Stop() (lost int)

	// Send queues m; the channel is closed when the server has confirmed it.
	Send(m *Message) (confirmed <-chan struct{}, err error)
	// Flush waits until everything queued is confirmed.
	Flush(ctx context.Context) error

	// Listen starts or ends the delivery of other processes' messages on a topic.
	Listen(topic string, on bool)
	// Join makes sure that the group's queue exists, and takes from it or not.
	Join(g *Group, consume bool)
	Leave(g *Group)
	// Sync waits until the server knows of the changes so far, or the link is down.
	Sync(ctx context.Context)
}

// Config is what a driver opens a server with.
type Config struct {
	URL    string
	Prefix string
	Outbox Limit
	// Receive takes the messages that Listen asked for, and does not block.
	Receive func(*Message)
}

// Driver checks a configuration and connects to nothing.
type Driver func(Config) (Server, error)

var drivers sync.Map

// Register adds a driver, from the init function of its package.
func Register(scheme string, driver Driver) { drivers.Store(scheme, driver) }

// Lookup returns nil for a scheme without a driver.
func Lookup(scheme string) Driver {
	stored, _ := drivers.Load(scheme)
	driver, _ := stored.(Driver)
	return driver
}
