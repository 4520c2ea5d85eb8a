package mail

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
)

// maxLoggedBytes is how much of a body the development log shows.
const maxLoggedBytes = 16 << 10

// Send renders the message, runs the hooks, and returns once the server has
// taken it. It tries once, and does not wait for a transaction to commit.
func (m *Mailer) Send(ctx context.Context, message Message) (Result, error) {
	message = message.clone()
	message.ID = cmp.Or(message.ID, strings.ToLower(rand.Text()))
	message.CorrelationID = cmp.Or(message.CorrelationID, ambient.From(ctx).RequestID)
	m.mu.Lock()
	hooks := slices.Concat([]Hooks{message.Hooks}, m.hooks)
	m.mu.Unlock()

	sending, end, err := m.begin(ctx)
	var result Result
	if err == nil {
		defer end()
		switch result, err = m.send(sending, &message, hooks); {
		case errors.Is(err, ErrCancel):
			result, err = Result{Cancelled: true}, nil
		case err != nil:
			err = fmt.Errorf("mail: %w", err)
		}
	}
	for _, h := range hooks {
		if h.After != nil {
			background.Observe(ctx, "mail: an After hook", func() { h.After(ctx, message, result, err) })
		}
	}
	return result, err
}

func (m *Mailer) send(ctx context.Context, message *Message, hooks []Hooks) (Result, error) {
	if err := render(ctx, message); err != nil {
		return Result{}, err
	}
	for _, h := range hooks {
		if h.Before == nil {
			continue
		}
		if err := h.Before(ctx, message); err != nil {
			return Result{}, err
		}
	}
	r, err := m.route(message)
	if err != nil {
		return Result{}, err
	}
	box, logged := m.mailbox(ctx), m.development && m.url == ""
	message.From = cmp.Or(strings.TrimSpace(message.From), r.sender, m.sender)
	if box != nil || logged {
		message.From = cmp.Or(message.From, "noreply@localhost")
	} else if r.transport == nil {
		return Result{}, errors.New("there is no server to send through; set MAIL_URL")
	}

	app := ambient.From(ctx).App
	now := app.Now().In(app.Location())
	encoded, messageID, err := encode(message, m.maxBytes, now)
	if err != nil {
		return Result{}, err
	}
	result := Result{MessageID: messageID, Accepted: encoded.To}
	switch {
	case box != nil:
		box.add(Captured{Message: message.clone(), Recipients: slices.Clone(encoded.To), Locale: i18n.Locale(ctx), Time: now, Raw: encoded.Raw})
		return result, nil
	case logged:
		logWhole(ctx, message, encoded.To)
		return result, nil
	}
	receipt, err := r.transport.Send(ctx, encoded)
	result = Result{MessageID: cmp.Or(receipt.MessageID, messageID), Accepted: receipt.Accepted, Rejected: receipt.Rejected, Response: receipt.Response}
	if err == nil {
		logSent(ctx, message, result)
	}
	return result, err
}

func render(ctx context.Context, message *Message) error {
	if message.Component == nil {
		return nil
	}
	if message.HTML != "" {
		return errors.New("the message has both HTML and a Component")
	}
	var html strings.Builder
	if err := message.Component.Render(ctx, &html); err != nil {
		return fmt.Errorf("rendering: %w", err)
	}
	message.HTML, message.Component = html.String(), nil
	return nil
}

// logWhole shows the body too, since that is where a developer finds the link to follow.
func logWhole(ctx context.Context, message *Message, to []string) {
	body := cmp.Or(message.Text, message.HTML)
	var files []string
	for _, a := range message.Attachments {
		files = append(files, a.Name)
	}
	background.Logger(ctx).InfoContext(ctx, "mail logged, not sent: MAIL_URL is not set",
		"from", message.From, "to", to, "subject", message.Subject, "attachments", files,
		"body", strings.ToValidUTF8(body[:min(len(body), maxLoggedBytes)], ""))
}

// logSent leaves out addresses and content, which are personal.
func logSent(ctx context.Context, message *Message, result Result) {
	logger := background.Logger(ctx).With("id", message.ID, "message_id", result.MessageID, "correlation_id", message.CorrelationID, "tags", message.Tags)
	if len(result.Rejected) > 0 {
		logger.WarnContext(ctx, "mail sent, but some recipients were refused", "accepted", len(result.Accepted), "rejected", len(result.Rejected))
		return
	}
	logger.DebugContext(ctx, "mail sent", "accepted", len(result.Accepted))
}
