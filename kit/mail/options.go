package mail

import (
	"crypto/tls"
	"strings"
)

// Option configures a Mailer.
type Option func(*Mailer)

// Sender sets the From of messages that have none, and whose URL has no from parameter.
func Sender(address string) Option { return func(m *Mailer) { m.sender = strings.TrimSpace(address) } }

// Development makes a mailer with an empty URL log every message, those for
// named mailers and with URLs of their own included. Without it, a message that
// has nowhere to go is an error. It changes nothing for a mailer that has a URL.
func Development() Option { return func(m *Mailer) { m.development = true } }

// Capture puts every message into box, and sends none. If the mailer is an
// application's, that also holds for any other mailer given that application's context.
func Capture(box *Mailbox) Option { return func(m *Mailer) { m.box = box } }

// TLS sets the TLS configuration for every server, as for a private certificate authority.
func TLS(config *tls.Config) Option { return func(m *Mailer) { m.tls = config } }

// MaxBytes limits a message's bodies and attachments together, before encoding
// adds a third. The default is 25 MiB, which 0 keeps.
func MaxBytes(n int64) Option {
	return func(m *Mailer) {
		if n > 0 {
			m.maxBytes = min(n, 1<<40)
		}
	}
}
