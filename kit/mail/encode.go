package mail

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"

	"github.com/warlock/warlock/kit/mail/internal/transport"
)

const (
	maxSubjectBytes = 2000
	maxHeaders      = 100
	// maxLineBytes is the longest line that SMTP carries.
	maxLineBytes = 998
	// maxWordBytes is the longest word that fits a folded line after "Subject: ".
	maxWordBytes = 60
)

// encode checks m, tidies it in place, and writes it as MIME.
func encode(m *Message, maxBytes int64, now time.Time) (encoded *transport.Mail, messageID string, err error) {
	m.Subject = oneLine(m.Subject)
	a, err := parseAddresses(m)
	if err := errors.Join(err, checkContent(m), checkHeaders(m.Headers), loadAttachments(m, maxBytes)); err != nil {
		return nil, "", err
	}

	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.SetDateWithValue(now)
	msg.SetGenHeaderPreformatted("From", addressList(a.from))
	for name, list := range map[gomail.Header][]*netmail.Address{"To": a.to, "Cc": a.cc, "Reply-To": a.replyTo} {
		if len(list) > 0 {
			msg.SetGenHeaderPreformatted(name, addressList(list...))
		}
	}
	msg.SetGenHeader(gomail.HeaderSubject, headerText(m.Subject))
	messageID = strings.ToLower(rand.Text()) + a.from.Address[strings.LastIndex(a.from.Address, "@"):]
	headers := priorityHeaders(m.Priority)
	for name, value := range m.Headers {
		if value = strings.TrimSpace(value); strings.EqualFold(name, "Message-ID") {
			messageID = strings.Trim(value, "<>")
			continue
		}
		maps.DeleteFunc(headers, func(other, _ string) bool { return strings.EqualFold(name, other) })
		headers[name] = value
	}
	msg.SetMessageIDWithValue(messageID)
	for name, value := range headers {
		if isASCII(value) {
			msg.SetGenHeaderPreformatted(gomail.Header(name), value)
		} else {
			msg.SetGenHeader(gomail.Header(name), value)
		}
	}
	addContent(msg, m)

	var raw bytes.Buffer
	if _, err := msg.WriteTo(&raw); err != nil {
		return nil, "", err
	}
	return &transport.Mail{From: envelopeForm(a.from), To: a.recipients(), Blind: a.blind(), Raw: raw.Bytes(), Tags: m.Tags}, messageID, nil
}

func checkContent(m *Message) error {
	var problems []error
	if m.Subject == "" || len(m.Subject) > maxSubjectBytes {
		problems = append(problems, fmt.Errorf("the message needs a subject of 1 to %d bytes", maxSubjectBytes))
	}
	if m.Text == "" && m.HTML == "" {
		problems = append(problems, errors.New("the message has no body; set Text, HTML or Component"))
	}
	return errors.Join(problems...)
}

func checkHeaders(headers map[string]string) error {
	if len(headers) > maxHeaders {
		return fmt.Errorf("a message has at most %d headers", maxHeaders)
	}
	reserved := []string{"From", "To", "Cc", "Bcc", "Reply-To", "Subject", "Date", "Mime-Version", "Content-Type", "Content-Transfer-Encoding"}
	var problems []error
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		switch value := strings.TrimSpace(headers[name]); {
		case name == "" || strings.ContainsFunc(name, func(r rune) bool { return !isVisible(r) || r == ':' }):
			problems = append(problems, fmt.Errorf("%.100q is not a header name", name))
		case slices.Contains(reserved, textproto.CanonicalMIMEHeaderKey(name)):
			problems = append(problems, fmt.Errorf("the header %s comes from the message's own fields", name))
		case value != oneLine(value):
			problems = append(problems, fmt.Errorf("the header %s holds a line break, a control character or invalid UTF-8", name))
		case len(name)+len(": ")+len(value) > maxLineBytes:
			problems = append(problems, fmt.Errorf("the header %.100s is over %d bytes", name, maxLineBytes))
		}
	}
	return errors.Join(problems...)
}

func priorityHeaders(p Priority) map[string]string {
	switch {
	case p > Normal:
		return map[string]string{"Importance": "high", "X-Priority": "1"}
	case p < Normal:
		return map[string]string{"Importance": "low", "X-Priority": "5"}
	}
	return map[string]string{}
}

// addressList writes one address a line.
func addressList(list ...*netmail.Address) string {
	lines := make([]string, len(list))
	for i, address := range list {
		lines[i] = address.String()
		if !isASCII(address.Name) || strings.Contains(address.Name, "=?") {
			lines[i] = encodedWords(address.Name) + "\r\n <" + envelopeForm(address) + ">"
		}
	}
	return strings.Join(lines, ",\r\n ")
}

// headerText encodes text that would not arrive as it is: beyond ASCII, too long
// to fold, or looking like an encoded word itself. The library minds only the first.
func headerText(text string) string {
	unfoldable := func(word string) bool { return word == "" || len(word) > maxWordBytes }
	if isASCII(text) && !strings.Contains(text, "=?") && !slices.ContainsFunc(strings.Split(text, " "), unfoldable) {
		return text
	}
	return encodedWords(text)
}

// encodedWords writes text by RFC 2047, never splitting a character.
func encodedWords(text string) string {
	var words []string
	for text != "" {
		n := min(len(text), 36)
		for n < len(text) && !utf8.RuneStart(text[n]) {
			n--
		}
		words = append(words, "=?UTF-8?B?"+base64.StdEncoding.EncodeToString([]byte(text[:n]))+"?=")
		text = text[n:]
	}
	return strings.Join(words, " ")
}

func addContent(msg *gomail.Msg, m *Message) {
	if m.Text != "" {
		msg.AddAlternativeString(gomail.TypeTextPlain, m.Text)
	}
	if m.HTML != "" {
		msg.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	}
	var inline, attached []*gomail.File
	for _, a := range m.Attachments {
		file := &gomail.File{Name: a.Name, Header: textproto.MIMEHeader{}, Writer: func(w io.Writer) (int64, error) {
			n, err := w.Write(a.Content)
			return int64(n), err
		}}
		disposition := "attachment"
		if a.ContentID != "" {
			disposition, inline = "inline", append(inline, file)
			file.Header.Set("Content-ID", "<"+a.ContentID+">")
		} else {
			attached = append(attached, file)
		}
		// Older mail programs read the name from the type, newer ones from the disposition.
		name := mime.BEncoding.Encode("UTF-8", strings.ReplaceAll(a.Name, `"`, "'"))
		file.Header.Set("Content-Type", a.ContentType+`; name="`+name+`"`)
		file.Header.Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": a.Name}))
	}
	msg.SetEmbeds(inline)
	msg.SetAttachments(attached)
}
