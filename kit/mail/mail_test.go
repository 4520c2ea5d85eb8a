package mail_test

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/mail"
)

func TestBadURLsNameTheCauseButNoPassword(t *testing.T) {
	for url, want := range map[string]string{
		"mail.example":                                 "must start with smtp://",
		"ses://key:hunter2@eu-west-1":                  `add import _ "github.com/warlock/warlock/kit/mail/ses"`,
		"smtp://ada:hunter2/x@mail.example":            "percent-encode",
		"smtp://ada:12/hunter2@mail.example":           "percent-encode",
		"smtp://ada:12?hunter2@mail.example":           "percent-encode",
		"smtp://ada:12?hunter2=x@mail.example":         "percent-encode",
		"smtp://ada:12#hunter2@mail.example":           "percent-encode",
		"smtp://ada:hunter2@":                          "no host",
		"smtp://mail.example:70000":                    "port",
		"smtp://ada:hunter2@mail.example?startls=off":  "did you mean starttls?",
		"smtp://ada:hunter2@mail.example?starttls=yes": "required, optional or off",
		"smtps://mail.example?starttls=off":            "TLS from the start",
		"smtp://mail.example?timeout=30":               "such as 30s",
		"smtp://mail.example?connections=0":            "from 1 to 100",
		"smtp://mail.example?from=shop":                "the sender",
	} {
		_, err := mail.Open(url)
		require.ErrorContains(t, err, want, url)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestWithoutAURL(t *testing.T) {
	ctx, log := kittest.App(t)
	_, err := mail.Send(ctx, hello())
	assert.ErrorContains(t, err, "belongs to no application")

	kittest.Provide(ctx, open(t, ""))
	_, err = mail.Send(ctx, hello())
	assert.ErrorContains(t, err, "set MAIL_URL")
	assert.Empty(t, log.String())

	tenant := new(server).start(t)
	kittest.Provide(ctx, open(t, "", mail.Development()))
	message := hello()
	message.URL = "smtp://" + tenant.address
	result, err := mail.Send(ctx, message)
	require.NoError(t, err)
	assert.Equal(t, message.To, result.Accepted)
	assert.Contains(t, log.String(), "to=[ada@example.com] subject=Hello attachments=[] body=Hi.")
	_, connections := tenant.seen()
	assert.Zero(t, connections)
}

func TestNamedMailersAndURLsOfTheirOwn(t *testing.T) {
	own, marketing, tenant := new(server).start(t), new(server).start(t), new(server).start(t)
	m := own.mailer(t, "smtp://HOST?from=The+Shop+<shop+a@example.com>", mail.Development())
	require.NoError(t, m.Add("marketing", "smtp://"+marketing.address+"?from=news@example.com"))
	require.NoError(t, m.Add("unset", ""))
	assert.ErrorContains(t, m.Add("marketing", ""), "taken")
	assert.ErrorContains(t, m.Add("bad", "http://x"), `mailer "bad"`)

	send := func(mailer, url string) error {
		message := hello()
		message.Mailer, message.URL = mailer, url
		_, err := m.Send(t.Context(), message)
		return err
	}
	require.NoError(t, errors.Join(send("unset", ""), send("marketing", ""), send("", "smtp://"+tenant.address)))
	assert.Contains(t, string(own.only(t).raw), `From: "The Shop" <shop+a@example.com>`)
	assert.Equal(t, "news@example.com", marketing.only(t).from)
	assert.Equal(t, "shop+a@example.com", tenant.only(t).from)
	assert.ErrorContains(t, send("marketin", ""), "did you mean marketing?")

	// The 65th URL pushes out the one that was used longest ago.
	for i := range 62 {
		require.NoError(t, send("", fmt.Sprintf("smtp://%s?starttls=off&helo=t%d", tenant.address, i)))
	}
	require.NoError(t, errors.Join(send("marketing", ""), send("", "")))
	_, kept := marketing.seen()
	_, replaced := own.seen()
	assert.Equal(t, []int{1, 2}, []int{kept, replaced})

	_, err := open(t, "smtp://"+own.address).Send(t.Context(), hello())
	assert.ErrorContains(t, err, "no sender")
}

func TestCaptureLetsNothingOut(t *testing.T) {
	ctx, _ := kittest.App(t)
	s, box := new(server).start(t), new(mail.Mailbox)
	app, modules := s.mailer(t, "smtp://HOST", mail.Capture(box)), s.mailer(t, "smtp://HOST")
	kittest.Provide(ctx, app)
	require.NoError(t, app.Add("marketing", "smtp://"+s.address))

	named, tenant := hello(), hello("Bob <Bob@example.com>")
	named.Mailer, tenant.URL = "marketing", "smtp://"+s.address
	for _, message := range []mail.Message{hello(), named, tenant} {
		_, err := mail.Send(ctx, message)
		require.NoError(t, err)
	}
	_, err := modules.Send(ctx, hello())
	require.NoError(t, errors.Join(err, app.Check(ctx), modules.Check(ctx)))

	_, connections := s.seen()
	assert.Zero(t, connections)
	captured := box.Messages()
	require.Len(t, captured, 4)
	assert.Equal(t, "Shop <shop@example.com>", captured[0].From)
	assert.Equal(t, "marketing", captured[1].Mailer)
	assert.True(t, captured[2].SentTo("bob@example.com"))
	assert.False(t, captured[2].SentTo("ada@example.com"))
}

func TestWaitingForMail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		box := new(mail.Mailbox)
		m := open(t, "", mail.Capture(box))
		go func() {
			for _, to := range []string{"ada@example.com", "bob@example.com"} {
				time.Sleep(time.Second)
				_, _ = m.Send(t.Context(), hello(to))
			}
		}()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		got, err := box.Wait(ctx, func(c mail.Captured) bool { return c.SentTo("bob@example.com") })
		require.NoError(t, err)
		assert.Equal(t, []string{"bob@example.com"}, got.To)
		_, err = box.Wait(ctx, func(mail.Captured) bool { return false })
		assert.ErrorContains(t, err, "none of 2 messages")
	})
}

func TestHooks(t *testing.T) {
	ctx, log := kittest.App(t)
	ctx, values := ambient.Derive(ctx)
	values.RequestID = "req-1"
	box := new(mail.Mailbox)
	m := open(t, "", mail.Capture(box))
	var calls []string
	var verdict error
	m.Hook(mail.Hooks{
		Before: func(_ context.Context, message *mail.Message) error {
			message.To[0], message.Headers["X-Seen"] = "changed@example.com", "yes"
			calls = append(calls, "app before "+message.CorrelationID)
			return verdict
		},
		After: func(_ context.Context, _ mail.Message, result mail.Result, err error) {
			calls = append(calls, fmt.Sprint("app after ", result.Accepted, result.Cancelled, err))
		},
	})
	message := hello()
	message.Hooks = mail.Hooks{
		Before: func(context.Context, *mail.Message) error { calls = append(calls, "own before"); return nil },
		After:  func(context.Context, mail.Message, mail.Result, error) { panic("own after") },
	}
	for _, c := range []struct {
		verdict error
		after   string
	}{
		{nil, "[changed@example.com] false <nil>"},
		{mail.ErrCancel, "[] true <nil>"},
		{errors.New("no database"), "[] false mail: no database"},
	} {
		calls, verdict = nil, c.verdict
		result, err := m.Send(ctx, message)
		assert.Equal(t, c.after, fmt.Sprint(result.Accepted, result.Cancelled, err))
		assert.Equal(t, []string{"own before", "app before req-1", "app after " + c.after}, calls)
	}
	require.Len(t, box.Messages(), 1)
	assert.Contains(t, string(box.Messages()[0].Raw), "X-Seen: yes")
	assert.Equal(t, []string{"ada@example.com"}, message.To, "the caller's message is untouched")
	assert.Equal(t, 3, strings.Count(log.String(), "panic: own after"))
}

func TestTemplatesSpeakTheRecipientsLanguage(t *testing.T) {
	ctx, _ := kittest.App(t)
	ambient.From(ctx).App.BaseURL = "https://shop.example"
	bundle, err := i18n.NewBundle()
	require.NoError(t, err)
	require.NoError(t, errors.Join(bundle.Add("en", i18n.Messages{"hi": "Hi :name"}), bundle.Add("ar", i18n.Messages{"hi": "أهلا :name"})))
	kittest.Provide(ctx, bundle)
	set := template.Must(template.New("order").Funcs(mail.Funcs()).Parse(
		`<p lang="{{locale}}" dir="{{dir}}">{{t "hi" "name" .Name}}: <a href="{{url "/orders"}}">{{text .Item}}</a>{{define "bad"}}{{t "hi" "name"}}{{end}}`))
	box := new(mail.Mailbox)
	m := open(t, "", mail.Capture(box))
	send := func(locale string, c mail.Component) error {
		message := hello()
		message.Component = c
		_, err := m.Send(i18n.WithLocale(ctx, locale), message)
		return err
	}

	order := mail.Template(set, "order", map[string]any{"Name": "<b>", "Item": i18n.NewText("en", "Pen", "ar", "قلم")})
	require.NoError(t, errors.Join(send("ar-EG", order), send("en", order)))
	assert.Equal(t, `<p lang="ar-EG" dir="rtl">أهلا &lt;b&gt;: <a href="https://shop.example/orders">قلم</a>`, box.Messages()[0].HTML)
	assert.Equal(t, "ar-EG", box.Messages()[0].Locale)
	assert.Equal(t, `<p lang="en" dir="ltr">Hi &lt;b&gt;: <a href="https://shop.example/orders">Pen</a>`, box.Messages()[1].HTML)

	assert.ErrorContains(t, send("en", mail.Template(set, "bad", nil)), "pairs of a name and a value")
	assert.ErrorContains(t, send("en", mail.Template(set, "missing", nil)), `"missing" is undefined`)
	assert.ErrorIs(t, send("en", mail.ComponentFunc(func(_ context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return io.ErrUnexpectedEOF
	})), io.ErrUnexpectedEOF)
	assert.Len(t, box.Messages(), 2)
}
