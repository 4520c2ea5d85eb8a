// Package mail sends e-mail over SMTP or Amazon SES, logs it in development,
// and captures it in tests.
//
// In an application, call [Send]. Elsewhere, [Open] a [Mailer]. A message is
// rendered in the locale of its context, so pass the recipient's with
// [github.com/warlock/warlock/i18n.WithLocale].
package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
)

// Mailer sends messages through its own server and any named ones. It is safe
// for concurrent use.
type Mailer struct {
	url         string
	sender      string
	development bool
	box         *Mailbox
	tls         *tls.Config
	maxBytes    int64
	sends       background.Tasks

	mu sync.Mutex
	// named holds URLs by mailer name, and routes those in use, the latest last.
	named  map[string]string
	routes []*route
	hooks  []Hooks
	// life ends when Stop gives up on the sends in progress.
	life    context.Context
	cut     context.CancelFunc
	stopped bool
}

// Open checks the URL and connects to nothing:
//
//	smtp://user:password@host:587   STARTTLS
//	smtps://user:password@host:465  TLS from the start
//	ses://key:secret@region         after a blank import of kit/mail/ses
//
// Each takes ?from=address. For an empty URL, see [Development].
func Open(url string, options ...Option) (*Mailer, error) {
	m := &Mailer{url: strings.TrimSpace(url), maxBytes: 25 << 20, named: map[string]string{}}
	m.life, m.cut = context.WithCancel(context.Background())
	for _, option := range options {
		option(m)
	}
	own, err := openRoute(m.url, m.tls)
	if err := errors.Join(err, checkSender(m.sender)); err != nil {
		return nil, fmt.Errorf("mail: %w", err)
	}
	m.sender = cmp.Or(own.sender, m.sender)
	return m, nil
}

// Send sends a message with the mailer of the application that ctx belongs to.
func Send(ctx context.Context, message Message) (Result, error) {
	m, ok := ambient.Service[*Mailer](ctx)
	if !ok {
		return Result{}, errors.New("mail: the context belongs to no application; use app.Context, or mail.Open")
	}
	return m.Send(ctx, message)
}

// Add adds a named mailer, which a message picks with its Mailer field. An empty
// URL stands for the mailer's own, so that an unset setting needs no special case.
func (m *Mailer) Add(name, url string) error {
	url = strings.TrimSpace(url)
	if _, err := openRoute(url, m.tls); err != nil {
		return fmt.Errorf("mail: mailer %q: %w", name, err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, taken := m.named[name]; taken || name == "" {
		return fmt.Errorf("mail: the mailer name %q is empty or taken", name)
	}
	m.named[name] = url
	return nil
}

// Hook adds hooks for every message. They run in the order in which they were added.
func (m *Mailer) Hook(hooks Hooks) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.hooks = append(slices.Clip(m.hooks), hooks)
}

// Name is the connector's name.
func (m *Mailer) Name() string { return "mail" }

// Start connects to nothing, so a mail server that is down cannot keep an
// application from starting. It is needed only after Stop.
func (m *Mailer) Start(context.Context) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stopped {
		m.stopped = false
		m.life, m.cut = context.WithCancel(context.Background())
	}
	return nil
}

// Check logs in to the mailer's own server, or tries a kept connection. There is
// nothing to check without a URL, or when mail is captured.
func (m *Mailer) Check(ctx context.Context) error {
	if m.url == "" || m.mailbox(ctx) != nil {
		return nil
	}
	ctx, end, err := m.begin(ctx)
	if err != nil {
		return err
	}
	defer end()
	r, err := m.route(&Message{})
	if err == nil {
		err = r.transport.Check(ctx)
	}
	if err != nil {
		return fmt.Errorf("mail: %w", err)
	}
	return nil
}

// Stop refuses new messages, lets those in progress finish until ctx ends, and
// closes the connections.
func (m *Mailer) Stop(ctx context.Context) error {
	m.mu.Lock()
	m.stopped = true
	cut := m.cut
	m.mu.Unlock()
	err := m.sends.Drain(ctx, cut)

	m.mu.Lock()
	routes := m.routes
	m.routes = nil
	m.mu.Unlock()
	var closing sync.WaitGroup
	for _, r := range routes {
		closing.Go(r.transport.Close)
	}
	closing.Wait()
	if err != nil {
		return fmt.Errorf("mail: %w", err)
	}
	return nil
}

// begin counts a send, and gives it a context that Stop can end.
func (m *Mailer) begin(ctx context.Context) (_ context.Context, end func(), _ error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stopped {
		return nil, nil, errors.New("mail: the mailer has stopped")
	}
	m.sends.Begin()
	ctx, cancel := context.WithCancel(ctx)
	release := context.AfterFunc(m.life, cancel)
	return ctx, func() {
		release()
		cancel()
		m.sends.End()
	}, nil
}

// mailbox is where mail goes in place of a server, if anywhere.
func (m *Mailer) mailbox(ctx context.Context) *Mailbox {
	if app, ok := ambient.Service[*Mailer](ctx); ok && m.box == nil {
		return app.box
	}
	return m.box
}
