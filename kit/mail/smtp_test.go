package mail_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/mail"
)

var login = url.UserPassword("ada@example.com", password).String() + "@"

func TestConnecting(t *testing.T) {
	for name, c := range map[string]struct {
		server    *server
		url, user string
		tls       bool
	}{
		"STARTTLS":            {&server{mechanism: "PLAIN"}, "smtp://" + login + "HOST?starttls=required", "ada@example.com", true},
		"implicit TLS":        {&server{implicitTLS: true, mechanism: "LOGIN"}, "smtps://" + login + "HOST", "ada@example.com", true},
		"TLS when offered":    {&server{}, " SMTP://HOST/\n", "", true},
		"loopback, no TLS":    {&server{noTLS: true}, "smtp://HOST", "", false},
		"TLS switched off":    {&server{mechanism: "PLAIN"}, "smtp://" + login + "HOST?starttls=off", "ada@example.com", false},
		"a bare @ in a login": {&server{mechanism: "PLAIN"}, "smtp://ada@example.com:p@ss%2Fw+rd@HOST", "ada@example.com", true},
	} {
		t.Run(name, func(t *testing.T) {
			m := c.server.start(t).mailer(t, c.url)
			require.NoError(t, m.Start(t.Context()))
			_, connections := c.server.seen()
			assert.Zero(t, connections)
			require.NoError(t, m.Check(t.Context()))
			_, err := m.Send(t.Context(), hello())
			require.NoError(t, err)
			got := c.server.only(t)
			assert.Equal(t, c.tls, got.tls)
			assert.Equal(t, c.user, got.user)
		})
	}
}

func TestRefusedConnections(t *testing.T) {
	for want, c := range map[string]struct {
		server  *server
		url     string
		options []mail.Option
	}{
		"does not offer STARTTLS": {&server{noTLS: true}, "smtp://HOST?starttls=required", nil},
		"unknown authority":       {&server{}, "smtp://HOST", []mail.Option{mail.TLS(nil)}},
		"use smtp:// for":         {&server{}, "smtps://HOST", nil},
		"logging in: 535":         {&server{mechanism: "PLAIN"}, "smtp://ada:hunter2@HOST", nil},
		"neither PLAIN nor LOGIN": {&server{}, "smtp://ada:hunter2@HOST", nil},
	} {
		t.Run(want, func(t *testing.T) {
			m := c.server.start(t).mailer(t, c.url, c.options...)
			_, err := m.Send(t.Context(), hello())
			require.ErrorContains(t, err, want)
			assert.NotErrorIs(t, err, mail.ErrTemporary)
			assert.NotContains(t, err.Error(), "hunter2")
			assert.ErrorContains(t, m.Check(t.Context()), want)
			mails, _ := c.server.seen()
			assert.Empty(t, mails)
		})
	}
}

func TestConnectionsAreReusedAndBounded(t *testing.T) {
	s := new(server).start(t)
	m := s.mailer(t, "smtp://HOST?connections=2")
	var sending sync.WaitGroup
	for i := range 30 {
		sending.Go(func() {
			_, err := m.Send(t.Context(), hello(fmt.Sprintf("n%d@example.com", i)))
			assert.NoError(t, err)
		})
	}
	sending.Wait()
	mails, connections := s.seen()
	assert.Len(t, mails, 30)
	assert.LessOrEqual(t, connections, 2)

	s.hangUp()
	_, err := m.Send(t.Context(), hello())
	require.NoError(t, err, "a kept connection that the server closed is replaced")
	mails, after := s.seen()
	assert.Len(t, mails, 31)
	assert.Equal(t, connections+1, after)
}

func TestRefusedRecipients(t *testing.T) {
	ctx, log := kittest.App(t)
	s := new(server).start(t)
	m := s.mailer(t, "smtp://HOST")

	result, err := m.Send(ctx, hello("nobody@example.com"))
	require.ErrorContains(t, err, "nobody@example.com: 550")
	assert.NotErrorIs(t, err, mail.ErrTemporary)
	assert.Empty(t, result.Accepted)
	_, err = m.Send(ctx, hello("busy@example.com"))
	assert.ErrorIs(t, err, mail.ErrTemporary)

	result, err = m.Send(ctx, hello("nobody@example.com", "ada@example.com"))
	require.NoError(t, err)
	assert.Equal(t, []string{"ada@example.com"}, result.Accepted)
	assert.ErrorContains(t, result.Rejected["nobody@example.com"], "no such user")
	assert.Equal(t, result.Accepted, s.only(t).to)
	assert.Contains(t, log.String(), "some recipients were refused")
	_, connections := s.seen()
	assert.Equal(t, 1, connections)
}

func TestOnlyWhatCannotArriveTwiceIsTemporary(t *testing.T) {
	deferring := &server{onData: func(*smtp.Conn) error { return &smtp.SMTPError{Code: 451, Message: "later"} }}
	result, err := deferring.start(t).mailer(t, "smtp://HOST").Send(t.Context(), hello())
	assert.ErrorIs(t, err, mail.ErrTemporary)
	assert.Empty(t, result.Accepted)

	silent := &server{onData: func(c *smtp.Conn) error { return c.Conn().Close() }}
	_, err = silent.start(t).mailer(t, "smtp://HOST").Send(t.Context(), hello())
	assert.ErrorContains(t, err, "may have been delivered")
	assert.NotErrorIs(t, err, mail.ErrTemporary)

	// A server that waits for TLS never greets a client that waits for a greeting.
	_, err = (&server{implicitTLS: true}).start(t).mailer(t, "smtp://HOST?timeout=50ms").Send(t.Context(), hello())
	assert.ErrorContains(t, err, "no answer within 50ms")
	assert.ErrorIs(t, err, mail.ErrTemporary)
}

// stalled starts a send that the server holds until release is called.
func stalled(ctx context.Context, t *testing.T) (m *mail.Mailer, sent <-chan error, release func()) {
	arrived, released := make(chan struct{}, 2), make(chan struct{})
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	s := &server{onData: func(*smtp.Conn) error {
		arrived <- struct{}{}
		<-released
		return nil
	}}
	m = s.start(t).mailer(t, "smtp://HOST")
	outcome := make(chan error, 1)
	go func() {
		_, err := m.Send(ctx, hello())
		outcome <- err
	}()
	<-arrived
	return m, outcome, release
}

func TestCancellingASend(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, sent, _ := stalled(ctx, t)
	cancel()
	err := <-sent
	assert.ErrorIs(t, err, context.Canceled)
	assert.NotErrorIs(t, err, mail.ErrTemporary)
}

func TestStopLetsASendFinish(t *testing.T) {
	m, sent, release := stalled(t.Context(), t)
	stopped := make(chan error)
	go func() { stopped <- m.Stop(t.Context()) }()
	for err := errors.New(""); err.Error() != "mail: the mailer has stopped"; {
		_, err = m.Send(t.Context(), mail.Message{})
	}
	release()
	assert.NoError(t, <-sent)
	assert.NoError(t, <-stopped)

	require.NoError(t, m.Start(t.Context()))
	_, err := m.Send(t.Context(), hello())
	assert.NoError(t, err)
}

func TestStopCutsASendAtItsDeadline(t *testing.T) {
	m, sent, _ := stalled(t.Context(), t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorContains(t, m.Stop(ctx), "cancelled")
	assert.ErrorIs(t, <-sent, context.Canceled)
}

func TestInternationalAddresses(t *testing.T) {
	s := (&server{utf8: true}).start(t)
	m := s.mailer(t, "smtp://HOST")
	for _, to := range []string{"ada@Bücher.example", "josé@example.com"} {
		_, err := m.Send(t.Context(), hello(to))
		require.NoError(t, err)
	}
	mails, _ := s.seen()
	assert.Equal(t, []string{"ada@xn--bcher-kva.example"}, mails[0].to)
	assert.False(t, mails[0].utf8, "SMTPUTF8 is claimed only when needed")
	assert.Equal(t, []string{"josé@example.com"}, mails[1].to)
	assert.True(t, mails[1].utf8)

	_, err := new(server).start(t).mailer(t, "smtp://HOST").Send(t.Context(), hello("josé@example.com"))
	assert.ErrorContains(t, err, "SMTPUTF8")
}
