// Package smtp sends mail over a small pool of SMTP connections. It drives
// go-mail's protocol client itself, because go-mail's own Client cannot be
// cancelled during a send and gives up on everyone when one recipient is refused.
package smtp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/textproto"
	"net/url"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/mail/internal/transport"
)

// maxIdle is below the five minutes that a server should wait for a command,
// and below the time after which address translators tend to forget a connection.
const maxIdle = time.Minute

// Driver opens smtp:// and smtps:// URLs.
func Driver() transport.Driver {
	return transport.Driver{
		Parameters: []string{"starttls", "timeout", "connections", "helo"},
		Open: func(u *url.URL, config *tls.Config) (transport.Transport, error) {
			s, err := parse(u, config)
			if err != nil {
				return nil, err
			}
			return &pool{settings: s, slots: make(chan struct{}, s.connections)}, nil
		},
	}
}

type pool struct {
	settings
	slots chan struct{}

	mu     sync.Mutex
	idle   []*connection
	closed bool
}

func (p *pool) Send(ctx context.Context, mail *transport.Mail) (receipt transport.Receipt, err error) {
	err = p.use(ctx, func(c *connection) (err error) {
		receipt, err = c.send(mail)
		return err
	})
	return receipt, err
}

func (p *pool) Check(ctx context.Context) error {
	return p.use(ctx, func(*connection) error { return nil })
}

// use runs f on a connection that has just answered.
func (p *pool) use(ctx context.Context, f func(*connection) error) (err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, p.timeout, fmt.Errorf("no answer within %v: %w", p.timeout, context.DeadlineExceeded))
	defer cancel()
	defer func() { err = p.explain(ctx, err) }()
	select {
	case p.slots <- struct{}{}:
		defer func() { <-p.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	c, err := p.take(ctx)
	if err != nil {
		return err
	}
	err = c.during(ctx, func() error { return f(c) })
	if _, answered := errors.AsType[*textproto.Error](err); c.cut || err != nil && !answered {
		c.drop()
		return err
	}
	p.put(c)
	return err
}

// explain names the server, and marks what is safe to try again.
func (p *pool) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	reply, answered := errors.AsType[*textproto.Error](err)
	_, certificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, settled := errors.AsType[final](err)
	if cause := context.Cause(ctx); cause != nil && !answered {
		if settled {
			cause = fmt.Errorf("%w (%w)", cause, err)
		}
		err = cause
	}
	err = fmt.Errorf("%s: %w", p.address, err)
	if certificate || settled || answered && reply.Code/100 != 4 {
		return err
	}
	return transport.Temporary(err)
}

// final is a failure that another attempt must not follow.
type final struct{ error }

func (f final) Unwrap() error { return f.error }

func (p *pool) take(ctx context.Context) (*connection, error) {
	for c := p.pop(); c != nil; c = p.pop() {
		if time.Since(c.used) < maxIdle && p.answers(ctx, c) {
			return c, nil
		}
		c.drop()
	}
	return dial(ctx, &p.settings)
}

// answers resets a kept connection. One that died silently may use up only a
// part of the send's time.
func (p *pool) answers(ctx context.Context, c *connection) bool {
	ctx, cancel := context.WithTimeout(ctx, p.timeout/6)
	defer cancel()
	return c.during(ctx, c.client.Reset) == nil && !c.cut
}

func (p *pool) pop() *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return nil
	}
	c := p.idle[last]
	p.idle = p.idle[:last]
	return c
}

func (p *pool) put(c *connection) {
	c.used = time.Now()
	p.mu.Lock()
	closed := p.closed
	if !closed {
		p.idle = append(p.idle, c)
	}
	p.mu.Unlock()
	if closed {
		c.quit()
	}
}

func (p *pool) Close() {
	p.mu.Lock()
	idle := p.idle
	p.idle, p.closed = nil, true
	p.mu.Unlock()
	var quitting sync.WaitGroup
	for _, c := range idle {
		quitting.Go(c.quit)
	}
	quitting.Wait()
}
