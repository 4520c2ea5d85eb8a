package mail_test

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"flag"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net"
	"net/http/httptest"
	netmail "net/mail"
	"net/textproto"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/warlock/warlock/kit/mail"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	goleak.VerifyTestMain(m)
}

// server is a real SMTP server on loopback. Its fields are set before start.
type server struct {
	implicitTLS, noTLS, utf8 bool
	// mechanism is how it wants ada to log in, if at all.
	mechanism string
	// onData runs once a message has been read.
	onData func(*smtp.Conn) error

	address string
	trust   mail.Option

	mu          sync.Mutex
	received    []received
	connections map[net.Conn]bool
}

type received struct {
	from, user string
	to         []string
	raw        []byte
	tls, utf8  bool
}

const password = "p@ss/w+rd"

func (s *server) start(t *testing.T) *server {
	// httptest has a certificate for 127.0.0.1.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	s.trust, s.connections = mail.TLS(&tls.Config{RootCAs: roots}), map[net.Conn]bool{}
	config := &tls.Config{Certificates: lender.TLS.Certificates}

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s.address, listener = listener.Addr().String(), counting{listener, s}
	real := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{server: s, conn: c}, nil }))
	real.Domain, real.EnableSMTPUTF8, real.AllowInsecureAuth, real.MaxLineLength = "localhost", s.utf8, true, 1000
	real.ErrorLog = log.New(io.Discard, "", 0)
	if s.implicitTLS {
		listener = tls.NewListener(listener, config)
	} else if !s.noTLS {
		real.TLSConfig = config
	}
	go func() { _ = real.Serve(listener) }()
	t.Cleanup(func() {
		_ = listener.Close()
		s.hangUp()
	})
	return s
}

type counting struct {
	net.Listener
	server *server
}

func (l counting) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err == nil {
		l.server.mu.Lock()
		defer l.server.mu.Unlock()
		l.server.connections[c] = true
	}
	return c, err
}

func (s *server) hangUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.connections {
		_ = c.Close()
	}
}

func (s *server) seen() (mails []received, connections int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.received, len(s.connections)
}

func (s *server) only(t *testing.T) received {
	t.Helper()
	mails, _ := s.seen()
	require.Len(t, mails, 1)
	return mails[0]
}

// mailer opens a URL in which HOST stands for the server.
func (s *server) mailer(t *testing.T, url string, options ...mail.Option) *mail.Mailer {
	return open(t, strings.Replace(url, "HOST", s.address, 1), append([]mail.Option{s.trust, mail.Sender("Shop <shop@example.com>")}, options...)...)
}

func open(t *testing.T, url string, options ...mail.Option) *mail.Mailer {
	t.Helper()
	m, err := mail.Open(url, options...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Stop(t.Context())) })
	return m
}

type session struct {
	server *server
	conn   *smtp.Conn
	mail   received
}

func (s *session) AuthMechanisms() []string { return strings.Fields(s.server.mechanism) }

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	check := func(_, user, given string) error {
		if given != password {
			return smtp.ErrAuthFailed
		}
		s.mail.user = user
		return nil
	}
	if mechanism == sasl.Plain {
		return sasl.NewPlainServer(check), nil
	}
	return &loginServer{check: check}, nil
}

type loginServer struct {
	check   func(_, user, password string) error
	answers []string
}

func (l *loginServer) Next(response []byte) ([]byte, bool, error) {
	if l.answers = append(l.answers, string(response)); len(l.answers) < 3 {
		return []byte([]string{"Username:", "Password:"}[len(l.answers)-1]), false, nil
	}
	return nil, true, l.check("", l.answers[1], l.answers[2])
}

func (s *session) Mail(from string, options *smtp.MailOptions) error {
	s.mail.from, s.mail.utf8 = from, options.UTF8
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	switch {
	case strings.HasPrefix(to, "nobody"):
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	case strings.HasPrefix(to, "busy"):
		return &smtp.SMTPError{Code: 450, Message: "try later"}
	}
	s.mail.to = append(s.mail.to, to)
	return nil
}

func (s *session) Data(r io.Reader) (err error) {
	if s.mail.raw, err = io.ReadAll(r); err == nil && s.server.onData != nil {
		err = s.server.onData(s.conn)
	}
	if err == nil {
		_, s.mail.tls = s.conn.TLSConnectionState()
		s.server.mu.Lock()
		defer s.server.mu.Unlock()
		s.server.received = append(s.server.received, s.mail)
	}
	return err
}

func (s *session) Reset()        { s.mail = received{user: s.mail.user} }
func (s *session) Logout() error { return nil }

// part is one leaf of a parsed mail. Its path lists the types from the top down.
type part struct {
	path   string
	header textproto.MIMEHeader
	body   string
}

// parse reads a mail back with the standard library.
func parse(t require.TestingT, raw []byte) (netmail.Header, []part) {
	message, err := netmail.ReadMessage(bytes.NewReader(raw))
	require.NoError(t, err)
	return message.Header, leaves(t, "", textproto.MIMEHeader(message.Header), message.Body)
}

func leaves(t require.TestingT, path string, header textproto.MIMEHeader, body io.Reader) (parts []part) {
	mediaType, parameters, err := mime.ParseMediaType(header.Get("Content-Type"))
	require.NoError(t, err)
	if kind, ok := strings.CutPrefix(mediaType, "multipart/"); ok {
		for reader := multipart.NewReader(body, parameters["boundary"]); ; {
			next, err := reader.NextRawPart()
			if err == io.EOF {
				return parts
			}
			require.NoError(t, err)
			parts = append(parts, leaves(t, path+kind+" ", next.Header, next)...)
		}
	}
	decoders := map[string]io.Reader{"base64": base64.NewDecoder(base64.StdEncoding, body), "quoted-printable": quotedprintable.NewReader(body)}
	content, err := io.ReadAll(cmp.Or(decoders[header.Get("Content-Transfer-Encoding")], body))
	require.NoError(t, err)
	return []part{{path + mediaType, header, string(content)}}
}

func decoded(t require.TestingT, header string) string {
	text, err := new(mime.WordDecoder).DecodeHeader(header)
	require.NoError(t, err)
	return text
}

func hello(to ...string) mail.Message {
	if to == nil {
		to = []string{"ada@example.com"}
	}
	return mail.Message{To: to, Subject: "Hello", Text: "Hi."}
}
