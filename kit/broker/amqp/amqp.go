// Package amqp lets kit/broker use RabbitMQ. Import it for its effect:
//
//	import _ "github.com/warlock/warlock/kit/broker/amqp"
//
// The URL is amqp://user:password@host:5672/vhost, or amqps:// for TLS. Its
// parameters are heartbeat, connection_timeout, channel_max, cacertfile,
// certfile, keyfile, server_name_indication and auth_mechanism.
package amqp

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"
	amqp091 "github.com/rabbitmq/amqp091-go"

	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/internal/serviceurl"
)

func init() {
	wire.Register("amqp", open)
	wire.Register("amqps", open)
}

var errNotStarted = errors.New("not connected")

// link is the [wire.Server]: what the broker wants, and a goroutine that keeps
// a session in line with it. The library's own recovery is not used, since it
// is experimental and does not resend what was never confirmed.
type link struct {
	url, address string
	dialTimeout  time.Duration
	names        names
	receive      func(*wire.Message)
	outbox       *outbox
	// origin tells this process's messages from those of others.
	origin  string
	repeats repeats
	changed chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex
	topics map[string]struct{}
	// unsettled are the topics that changed since the session last looked.
	unsettled map[string]struct{}
	groups    map[*wire.Group]bool
	// next is closed once the changes that no session has seen are applied, and
	// applying once those being applied are. Either may be nil.
	next, applying chan struct{}
	// down is nil while there is a session.
	down error
}

func open(config wire.Config) (wire.Server, error) {
	parsed, err := serviceurl.Parse(config.URL, "heartbeat", "connection_timeout", "channel_max",
		"cacertfile", "certfile", "keyfile", "server_name_indication", "auth_mechanism")
	if err != nil {
		return nil, err
	}
	uri, err := amqp091.ParseURI(parsed.String())
	if err != nil {
		return nil, fmt.Errorf("the URL: %w", err)
	}
	return &link{
		url:         parsed.String(),
		address:     net.JoinHostPort(uri.Host, strconv.Itoa(uri.Port)),
		dialTimeout: time.Duration(cmp.Or(max(uri.ConnectionTimeout, 0), 10_000)) * time.Millisecond,
		names:       newNames(config.Prefix),
		receive:     config.Receive,
		outbox:      newOutbox(config.Outbox),
		origin:      rand.Text(),
		changed:     make(chan struct{}, 1),
		topics:      map[string]struct{}{},
		unsettled:   map[string]struct{}{},
		groups:      map[*wire.Group]bool{},
		down:        errNotStarted,
	}, nil
}

func (l *link) Start(ctx context.Context) error {
	s, err := l.connect(ctx)
	if err == nil && s.refused != nil {
		err = s.refused
		s.close()
	}
	if err != nil {
		l.setDown(errNotStarted)
		return fmt.Errorf("%s: %w", l.address, err)
	}
	l.launch(ctx, s)
	return nil
}

func (l *link) StartDown(ctx context.Context) {
	l.setDown(&outage.Error{Cause: errNotStarted})
	l.launch(ctx, nil)
}

func (l *link) launch(ctx context.Context, first *session) {
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	l.running.Go(func() { l.keepUp(ctx, first) })
}

// keepUp runs one session after another until ctx ends. s is nil if there is none yet.
func (l *link) keepUp(ctx context.Context, s *session) {
	defer l.setDown(errNotStarted)
	logger := background.Logger(ctx).With("server", l.address)
	pause := &backoff.ExponentialBackOff{InitialInterval: 50 * time.Millisecond, RandomizationFactor: 0.5, Multiplier: 2, MaxInterval: 2 * time.Second}
	if s == nil {
		s = l.reconnect(ctx, pause)
	}
	for s != nil {
		began := time.Now()
		err := s.serve(ctx, logger)
		if ctx.Err() != nil {
			return
		}
		logger.WarnContext(ctx, "broker: the connection was lost; reconnecting", "error", err)
		if time.Since(began) > pause.MaxInterval {
			pause.Reset()
		}
		l.setDown(err)
		if s = l.reconnect(ctx, pause); s != nil {
			logger.InfoContext(ctx, "broker: connected again")
		}
	}
}

// reconnect returns nil once ctx has ended.
func (l *link) reconnect(ctx context.Context, pause backoff.BackOff) *session {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause.NextBackOff()):
		}
		s, err := l.connect(ctx)
		if err == nil {
			return s
		}
		l.setDown(err)
	}
}

func (l *link) Check(context.Context) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.down != nil {
		return fmt.Errorf("%s: %w", l.address, l.down)
	}
	return nil
}

func (l *link) Stop() int {
	if l.stop != nil {
		l.stop()
	}
	l.running.Wait()
	return l.outbox.clear()
}

func (l *link) Send(m *wire.Message) (<-chan struct{}, error) { return l.outbox.add(m) }

func (l *link) Flush(ctx context.Context) error { return l.outbox.unconfirmed.Wait(ctx) }

func (l *link) Listen(topic string, on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, was := l.topics[topic]; was == on {
		return
	}
	if on {
		l.topics[topic] = struct{}{}
	} else {
		delete(l.topics, topic)
	}
	if l.down == nil {
		l.unsettled[topic] = struct{}{}
	}
	l.signal()
}

func (l *link) Join(g *wire.Group, consume bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.groups[g] = consume
	l.signal()
}

func (l *link) Leave(g *wire.Group) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.groups, g)
	l.signal()
}

// signal notes a change. It needs l.mu.
func (l *link) signal() {
	if l.down == nil && l.next == nil {
		l.next = make(chan struct{})
	}
	wake(l.changed)
}

func (l *link) Sync(ctx context.Context) {
	l.mu.Lock()
	applied := cmp.Or(l.next, l.applying)
	l.mu.Unlock()
	if applied != nil {
		select {
		case <-applied:
		case <-ctx.Done():
		}
	}
}

// wishes hands a session the changes to apply; it calls done when it has.
func (l *link) wishes() (topics map[string]bool, groups map[*wire.Group]bool, done func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	topics = make(map[string]bool, len(l.unsettled))
	for topic := range l.unsettled {
		_, topics[topic] = l.topics[topic]
	}
	clear(l.unsettled)
	l.applying, l.next = l.next, nil
	return topics, maps.Clone(l.groups), func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		release(&l.applying)
	}
}

// setDown records why there is no session, or with nil that a new one begins.
func (l *link) setDown(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.down = cause; cause == nil {
		l.unsettled = maps.Clone(l.topics)
		l.signal()
		return
	}
	release(&l.next)
}

func release(waiters *chan struct{}) {
	if *waiters != nil {
		close(*waiters)
		*waiters = nil
	}
}

func wake(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
