package mail_test

import (
	"bytes"
	"maps"
	"mime"
	netmail "net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/mail"
)

func TestAWholeMessageIsParsedBack(t *testing.T) {
	ctx, _ := kittest.App(t)
	now := time.Date(2031, 3, 9, 10, 0, 0, 0, time.UTC)
	ambient.From(ctx).App.Clock = func() time.Time { return now }
	terms := filepath.Join(t.TempDir(), "terms.pdf")
	require.NoError(t, os.WriteFile(terms, []byte("%PDF-1.7 terms"), 0o600))
	binary := bytes.Repeat([]byte{0, 255, '\n', '.', '\r'}, 5000)
	text := "مرحبا\r\n.\r\n.leading dot\r\n" + strings.Repeat("long ", 400) + "end"

	s := new(server).start(t)
	result, err := s.mailer(t, "smtp://HOST?starttls=required").Send(ctx, mail.Message{
		To:      []string{mail.Address(`Lovelace, "Ada" <x@y>`, " ada@example.com "), "علي <ali@example.com>", ""},
		Cc:      []string{`"odd one"@example.com`, "ada@EXAMPLE.com"},
		Bcc:     []string{"audit@example.com"},
		ReplyTo: []string{"help@example.com"},
		Subject: "طلبك رقم 7 ✓", Text: text, HTML: `<img src="cid:logo">`, Priority: mail.High,
		Headers: map[string]string{"List-Unsubscribe": "<https://example.com/u?a=" + strings.Repeat("b", 200) + ">", "X-Note": "été"},
		Attachments: []mail.Attachment{
			{ContentID: "logo", Content: []byte("\x89PNG\r\n\x1a\n")},
			{Name: "تقرير 1.bin", ContentType: "application/octet-stream", Content: binary},
			{Path: terms},
		},
	})
	require.NoError(t, err)
	got := s.only(t)
	assert.True(t, got.tls)
	assert.Equal(t, "shop@example.com", got.from)
	assert.Equal(t, []string{"ada@example.com", "ali@example.com", "odd one@example.com", "audit@example.com"}, got.to)
	assert.Contains(t, result.Response, "queued")
	assert.NotContains(t, string(got.raw), "audit@")

	header, parts := parse(t, got.raw)
	to, err := header.AddressList("To")
	require.NoError(t, err)
	assert.Equal(t, []*netmail.Address{{Name: `Lovelace, "Ada" <x@y>`, Address: "ada@example.com"}, {Name: "علي", Address: "ali@example.com"}}, to)
	for name, want := range map[string]string{
		"From": `"Shop" <shop@example.com>`, "Reply-To": "<help@example.com>", "Cc": `<"odd one"@example.com>, <ada@example.com>`,
		"Subject": "طلبك رقم 7 ✓", "Message-Id": "<" + result.MessageID + ">", "X-Priority": "1", "X-Note": "été",
		"Date": "Sun, 09 Mar 2031 10:00:00 +0000", "List-Unsubscribe": "<https://example.com/u?a=" + strings.Repeat("b", 200) + ">",
	} {
		assert.Equal(t, want, decoded(t, header.Get(name)), name)
	}

	var tree [][3]string
	for _, p := range parts {
		_, disposition, _ := mime.ParseMediaType(p.header.Get("Content-Disposition"))
		tree = append(tree, [3]string{p.path, disposition["filename"], p.body})
	}
	assert.Equal(t, [][3]string{
		{"mixed related alternative text/plain", "", text},
		{"mixed related alternative text/html", "", `<img src="cid:logo">`},
		{"mixed related image/png", "logo", "\x89PNG\r\n\x1a\n"},
		{"mixed application/octet-stream", "تقرير 1.bin", string(binary)},
		{"mixed application/pdf", "terms.pdf", "%PDF-1.7 terms"},
	}, tree)
	assert.Equal(t, "<logo>", parts[2].header.Get("Content-Id"))
}

func TestALineBreakInASubjectOrNameMakesNoHeader(t *testing.T) {
	s := new(server).start(t)
	message := hello(mail.Address("Ada\r\nBcc: eve@example.com", "ada@example.com"))
	message.Subject = "Hi\r\nBcc: eve@example.com\n\nbody"
	_, err := s.mailer(t, "smtp://HOST").Send(t.Context(), message)
	require.NoError(t, err)
	header, parts := parse(t, s.only(t).raw)
	assert.Equal(t, []string{"ada@example.com"}, s.only(t).to)
	assert.NotContains(t, header, "Bcc")
	assert.Equal(t, "Hi Bcc: eve@example.com body", header.Get("Subject"))
	assert.Equal(t, "Hi.", strings.TrimSpace(parts[0].body))
}

func TestAnyTextArrivesAsText(t *testing.T) {
	box := new(mail.Mailbox)
	m := open(t, "", mail.Capture(box))
	pieces := rapid.SampledFrom([]string{"a", " ", `"`, `\`, ",", "<", ">", "(", ";", "é", "語", "😀", "=?utf-8?q?x?=", "=?", "%", strings.Repeat("w", 61)})
	line := func(limit int) *rapid.Generator[string] {
		return rapid.Custom(func(t *rapid.T) string {
			text := "x" + strings.Join(rapid.SliceOfN(pieces, 0, 60).Draw(t, "pieces"), "") + strings.Repeat(pieces.Draw(t, "filler"), rapid.IntRange(0, 300).Draw(t, "times"))
			return strings.TrimFunc(strings.ToValidUTF8(text[:min(len(text), limit)], ""), unicode.IsSpace)
		})
	}
	rapid.Check(t, func(t *rapid.T) {
		box.Clear()
		subject, name, file := line(2000).Draw(t, "subject"), line(256).Draw(t, "name"), strings.ReplaceAll(line(255).Draw(t, "file"), `\`, "_")
		_, err := m.Send(t.Context(), mail.Message{To: []string{mail.Address(name, "ada@example.com")}, Subject: subject, Text: "Hi", Attachments: []mail.Attachment{{Name: file}}})
		require.NoError(t, err)
		raw := box.Messages()[0].Raw
		for line := range bytes.Lines(raw) {
			require.LessOrEqual(t, len(line), 1000)
			require.False(t, slices.ContainsFunc(line, func(b byte) bool { return b > unicode.MaxASCII }))
		}
		header, parts := parse(t, raw)
		assert.Equal(t, []string{"Content-Type", "Date", "From", "Message-Id", "Mime-Version", "Subject", "To"}, slices.Sorted(maps.Keys(header)))
		assert.Equal(t, subject, decoded(t, header.Get("Subject")))
		to, err := header.AddressList("To")
		require.NoError(t, err)
		assert.Equal(t, []*netmail.Address{{Name: name, Address: "ada@example.com"}}, to)
		_, disposition, err := mime.ParseMediaType(parts[1].header.Get("Content-Disposition"))
		require.NoError(t, err)
		assert.Equal(t, file, disposition["filename"])
	})
}

func TestBadMessagesAreRefused(t *testing.T) {
	big := filepath.Join(t.TempDir(), "big")
	require.NoError(t, os.WriteFile(big, make([]byte, 2000), 0o600))
	box := new(mail.Mailbox)
	m := open(t, "", mail.Capture(box), mail.MaxBytes(1000))
	attach := func(a mail.Attachment) func(*mail.Message) {
		return func(m *mail.Message) { m.Attachments = []mail.Attachment{a} }
	}
	for want, spoil := range map[string]func(*mail.Message){
		"no recipient":              func(m *mail.Message) { m.To = []string{" "} },
		"needs a subject":           func(m *mail.Message) { m.Subject = "\n" },
		"1 to 2000 bytes":           func(m *mail.Message) { m.Subject = strings.Repeat("a", 2001) },
		"no body":                   func(m *mail.Message) { m.Text = "" },
		"holds a line break":        func(m *mail.Message) { m.To = []string{"a@example.com\r\nBcc: eve@example.com"} },
		"is not one address":        func(m *mail.Message) { m.Cc = []string{"a@example.com, eve@example.com"} },
		`To: "\"A\" <a@example.com`: func(m *mail.Message) { m.To = []string{mail.Address("A", "a@example.com>, <eve@example.com")} },
		`From: "shop"`:              func(m *mail.Message) { m.From = "shop" },
		"is too long":               func(m *mail.Message) { m.To = []string{strings.Repeat("a", 250) + "@example.com"} },
		"at most 100 recipients":    func(m *mail.Message) { m.Bcc = slices.Repeat(m.To, 100) },
		"X-A holds a line break":    func(m *mail.Message) { m.Headers = map[string]string{"X-A": "1\nBcc: eve@example.com"} },
		"is not a header name":      func(m *mail.Message) { m.Headers = map[string]string{"X: 1\r\nBcc": "eve@example.com"} },
		"message's own fields":      func(m *mail.Message) { m.Headers = map[string]string{"bcc": "eve@example.com"} },
		"is over 998 bytes":         func(m *mail.Message) { m.Headers = map[string]string{"X-A": strings.Repeat("a", 998)} },
		"limit of 1000 bytes":       attach(mail.Attachment{Path: big}),
		"attachment 1: open":        attach(mail.Attachment{Path: big + ".missing"}),
		"both Path and Content":     attach(mail.Attachment{Path: big, Content: []byte("a")}),
		"needs a Name":              attach(mail.Attachment{Content: []byte("a")}),
		"is not a content type":     attach(mail.Attachment{Name: "a", ContentType: "text/plain\r\nX-A: 1"}),
		"visible ASCII":             attach(mail.Attachment{ContentID: "a\r\nX-A: 1"}),
	} {
		message := hello()
		spoil(&message)
		_, err := m.Send(t.Context(), message)
		assert.ErrorContains(t, err, want)
	}
	assert.Empty(t, box.Messages())
}

func TestHeadersMayReplaceTheGeneratedOnes(t *testing.T) {
	box := new(mail.Mailbox)
	message := hello()
	message.Priority, message.Headers = mail.Low, map[string]string{"message-id": "<7@example.com>", "x-priority": "4"}
	result, err := open(t, "", mail.Capture(box)).Send(t.Context(), message)
	require.NoError(t, err)
	header, _ := parse(t, box.Messages()[0].Raw)
	assert.Equal(t, "7@example.com", result.MessageID)
	assert.Equal(t, []string{"<7@example.com>"}, header["Message-Id"])
	assert.Equal(t, []string{"4"}, header["X-Priority"])
	assert.Equal(t, "low", header.Get("Importance"))
}
