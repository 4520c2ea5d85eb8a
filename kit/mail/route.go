package mail

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/internal/serviceurl"
	"github.com/warlock/warlock/kit/mail/internal/smtp"
	"github.com/warlock/warlock/kit/mail/internal/transport"
)

// maxRoutes is the number of URLs whose connections are kept.
const maxRoutes = 64

// route is where the messages for one URL go. That of the empty URL has no transport.
type route struct {
	url       string
	sender    string
	transport transport.Transport
}

func openRoute(rawURL string, config *tls.Config) (*route, error) {
	if rawURL == "" {
		return &route{}, nil
	}
	scheme := serviceurl.Scheme(rawURL)
	driver, found := transport.Lookup(scheme)
	switch {
	case scheme == "smtp" || scheme == "smtps":
		driver = smtp.Driver()
	case !found && scheme == "ses":
		return nil, errors.New(`the SES driver is missing; add import _ "github.com/warlock/warlock/kit/mail/ses"`)
	case !found:
		return nil, errors.New("the URL must start with smtp://, smtps:// or ses://")
	}
	parsed, err := serviceurl.Parse(rawURL, append([]string{"from"}, driver.Parameters...)...)
	if err != nil {
		return nil, err
	}
	r := &route{url: rawURL, sender: senderOf(parsed)}
	if err := checkSender(r.sender); err != nil {
		return nil, err
	}
	r.transport, err = driver.Open(parsed, config)
	return r, err
}

// senderOf reads the from parameter. A plus is a space in the name, as in any
// query, but stays a plus in the address, where a space cannot be meant.
func senderOf(u *url.URL) string {
	sender := strings.TrimSpace(u.Query().Get("from"))
	start := strings.LastIndex(sender, "<") + 1
	return sender[:start] + strings.ReplaceAll(sender[start:], " ", "+")
}

func checkSender(sender string) error {
	if sender == "" {
		return nil
	}
	if _, err := parseAddress(sender); err != nil {
		return fmt.Errorf("the sender: %w", err)
	}
	return nil
}

// route finds or opens the route of a message.
func (m *Mailer) route(message *Message) (*route, error) {
	var evicted *route
	defer func() {
		if evicted != nil {
			evicted.transport.Close()
		}
	}()
	m.mu.Lock()
	defer m.mu.Unlock()

	named, known := m.named[message.Mailer]
	if !known && message.Mailer != "" {
		return nil, fmt.Errorf("no mailer is named %q%s", message.Mailer, suggest.Hint(message.Mailer, slices.Sorted(maps.Keys(m.named))))
	}
	rawURL := cmp.Or(strings.TrimSpace(message.URL), named, m.url)
	if i := slices.IndexFunc(m.routes, func(r *route) bool { return r.url == rawURL }); i >= 0 {
		r := m.routes[i]
		m.routes = append(slices.Delete(m.routes, i, i+1), r)
		return r, nil
	}
	r, err := openRoute(rawURL, m.tls)
	if err != nil || r.transport == nil {
		return r, err
	}
	if m.routes = append(m.routes, r); len(m.routes) > maxRoutes {
		evicted = m.routes[0]
		m.routes = slices.Delete(m.routes, 0, 1)
	}
	return r, nil
}
