package wtest

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/warlock/warlock/kit/mail"
)

// MailTo returns the first message to an address. It waits ten seconds for one
// that is sent in the background, and then fails the test.
func (s *Server) MailTo(t testing.TB, address string) mail.Captured {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	message, err := s.Mailbox.Wait(ctx, func(m mail.Captured) bool { return m.SentTo(address) })
	if err != nil {
		t.Fatalf("no mail to %s; %s", address, s.sentMail())
	}
	return message
}

// NoMail fails the test if the app has sent any, once background work has ended.
func (s *Server) NoMail(t testing.TB) {
	t.Helper()
	if s.Wait(t); len(s.Mailbox.Messages()) > 0 {
		t.Fatalf("expected no mail; %s", s.sentMail())
	}
}

func (s *Server) sentMail() string {
	text := "the mailbox has:"
	for _, m := range s.Mailbox.Messages() {
		text += fmt.Sprintf("\n  %q to %v", m.Subject, m.Recipients)
	}
	return text
}
