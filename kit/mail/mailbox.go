package mail

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
)

const maxCaptured = 10_000

// Mailbox keeps mail in place of sending it; see [Capture]. The zero value is
// ready, and holds the latest 10,000 messages. It is safe for concurrent use.
type Mailbox struct {
	mu       sync.Mutex
	messages []Captured
	arrived  chan struct{}
}

// Captured is a message as it would have left: checked, with its sender filled
// in, its component rendered into HTML, and its files read into Content.
type Captured struct {
	Message
	// Recipients are the bare addresses of To, Cc and Bcc.
	Recipients []string
	Locale     string
	Time       time.Time
	// Raw is the encoded message.
	Raw []byte
}

// SentTo reports whether a bare address, in any case, is among the recipients.
func (c Captured) SentTo(address string) bool {
	return slices.ContainsFunc(c.Recipients, func(to string) bool { return strings.EqualFold(to, address) })
}

// Messages returns what was captured, oldest first.
func (b *Mailbox) Messages() []Captured {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.messages)
}

// Wait returns the oldest message that matches, and waits for one until ctx
// ends. It is for mail that is sent in the background.
func (b *Mailbox) Wait(ctx context.Context, match func(Captured) bool) (Captured, error) {
	for {
		b.mu.Lock()
		if b.arrived == nil {
			b.arrived = make(chan struct{})
		}
		messages, arrived := b.messages, b.arrived
		b.mu.Unlock()
		if i := slices.IndexFunc(messages, match); i >= 0 {
			return messages[i], nil
		}
		select {
		case <-arrived:
		case <-ctx.Done():
			return Captured{}, fmt.Errorf("mail: none of %d messages matches: %w", len(messages), context.Cause(ctx))
		}
	}
}

// Clear empties the mailbox.
func (b *Mailbox) Clear() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.messages = nil
}

func (b *Mailbox) add(message Captured) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.messages = append(b.messages, message); len(b.messages) > maxCaptured {
		b.messages = b.messages[1:]
	}
	if b.arrived != nil {
		close(b.arrived)
		b.arrived = nil
	}
}
