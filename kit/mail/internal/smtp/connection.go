package smtp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/wneessen/go-mail/smtp"

	"github.com/warlock/warlock/kit/mail/internal/transport"
)

type connection struct {
	socket net.Conn
	client *smtp.Client
	used   time.Time
	// cut reports that a context closed the socket.
	cut bool
}

func dial(ctx context.Context, s *settings) (*connection, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return nil, err
	}
	c := &connection{socket: socket}
	if err := c.during(ctx, func() error { return c.greet(s) }); err != nil {
		c.drop()
		return nil, err
	}
	return c, nil
}

// during runs f, and closes the socket under it if ctx ends.
func (c *connection) during(ctx context.Context, f func() error) error {
	stop := context.AfterFunc(ctx, c.drop)
	err := f()
	c.cut = !stop() || c.cut
	return err
}

func (c *connection) drop() { _ = c.socket.Close() }

func (c *connection) quit() {
	_ = c.socket.SetDeadline(time.Now().Add(time.Second))
	_ = c.client.Quit()
	c.drop()
}

func (c *connection) greet(s *settings) (err error) {
	stream := c.socket
	if s.encryption == implicit {
		stream = tls.Client(stream, s.tls)
	}
	if c.client, err = smtp.NewClient(stream, s.host); err != nil {
		if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
			return final{errors.New("the server does not start with TLS; use smtp:// for STARTTLS")}
		}
		return err
	}
	if err := c.client.Hello(s.helo); err != nil {
		return err
	}
	switch offered, _ := c.client.Extension("STARTTLS"); {
	case s.encryption == required && !offered:
		return final{errors.New("the server does not offer STARTTLS; to send unencrypted, add ?starttls=off to the URL")}
	case s.encryption == required, s.encryption == optional && offered:
		if err := c.client.StartTLS(s.tls); err != nil {
			return fmt.Errorf("STARTTLS: %w", err)
		}
	}
	if s.user == "" {
		return nil
	}
	return c.login(s)
}

func (c *connection) login(s *settings) error {
	if _, encrypted := c.client.TLSConnectionState(); !encrypted && !s.plainLogin {
		return final{errors.New("the password is not sent without TLS, unless the URL has ?starttls=off")}
	}
	_, list := c.client.Extension("AUTH")
	var auth smtp.Auth
	switch offered := strings.Fields(strings.ToUpper(list)); {
	case slices.Contains(offered, "PLAIN"):
		auth = smtp.PlainAuth("", s.user, s.password, s.host, true)
	case slices.Contains(offered, "LOGIN"):
		auth = smtp.LoginAuth(s.user, s.password, s.host, true)
	default:
		return final{fmt.Errorf("the URL has a user, but the server offers neither PLAIN nor LOGIN (it offers %q)", list)}
	}
	if err := c.client.Auth(auth); err != nil {
		return fmt.Errorf("logging in: %w", err)
	}
	return nil
}

func (c *connection) send(mail *transport.Mail) (transport.Receipt, error) {
	var receipt transport.Receipt
	// A mail that claims SMTPUTF8 cannot be relayed to a server without it.
	wide := beyondASCII(mail.From) || slices.ContainsFunc(mail.To, beyondASCII)
	if offered, _ := c.client.Extension("SMTPUTF8"); wide && !offered {
		return receipt, final{errors.New("an address has letters beyond ASCII before its @, and the server does not offer SMTPUTF8")}
	}
	c.client.SkipSMTPUTF8(!wide)
	if err := c.client.Mail("<" + mail.From + ">"); err != nil {
		return receipt, fmt.Errorf("the sender %s: %w", mail.From, err)
	}

	var accepted []string
	var refusals []error
	for _, to := range mail.To {
		err := c.client.Rcpt("<" + to + ">")
		if _, answered := errors.AsType[*textproto.Error](err); err != nil && !answered {
			return receipt, err
		}
		if err == nil {
			accepted = append(accepted, to)
			continue
		}
		if receipt.Rejected == nil {
			receipt.Rejected = map[string]error{}
		}
		receipt.Rejected[to] = err
		refusals = append(refusals, fmt.Errorf("%s: %w", to, err))
	}
	if len(accepted) == 0 {
		return receipt, fmt.Errorf("every recipient was refused: %w", errors.Join(refusals...))
	}

	var err error
	if receipt.Response, err = c.data(mail.Raw); err == nil {
		receipt.Accepted = accepted
	}
	return receipt, err
}

func (c *connection) data(raw []byte) (response string, err error) {
	w, err := c.client.Data()
	if err != nil {
		return "", err
	}
	if _, err := w.Write(raw); err != nil {
		return "", err
	}
	err = w.Close()
	if _, answered := errors.AsType[*textproto.Error](err); err != nil && !answered {
		return "", final{fmt.Errorf("the server got the message but did not answer, so it may have been delivered: %w", err)}
	}
	if closer, ok := w.(*smtp.DataCloser); ok {
		response = closer.ServerResponse()
	}
	return response, err
}

func beyondASCII(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}
