package socket_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/errs"
	wtest "github.com/warlock/warlock/testing"
)

type Line struct {
	ID       int64 `json:"id" validate:"required"`
	Quantity int   `json:"quantity" validate:"required,gte=1"`
}

func lines(n *socket.Namespace) {
	n.On("line:add", whttp.Handle(func(_ context.Context, in Line) (Line, error) { return in, nil }))
}

func TestInputIsBoundAndValidated(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		c := setup{Polling: polling}.start(t, lines).connect(t)
		assert.Equal(t, `[{"id":9007199254740993,"quantity":2}]`, c.Call(`["line:add",{"id":9007199254740993,"quantity":"2"}]`))
		assert.JSONEq(t, `["é\n\u001e<قلم>"]`, c.Call(`["echo","é\n\u001e<قلم>"]`))
		assert.JSONEq(t, `[{"errors":[{"input":"quantity","error":"The quantity must be at least 1"}]},400]`, c.Call(`["line:add",{"id":1,"quantity":0}]`))
		for _, nothing := range []string{`["line:add"]`, `["line:add",null]`} {
			assert.Contains(t, c.Call(nothing), "The id is required")
		}
		assert.Contains(t, c.Call(`["line:add",{"id":1,"id":2,"quantity":1}]`), ",400]")
		assert.Contains(t, c.Call(`["line:add",{"id":1,"quantity":1,"admin":true}]`), `"input":"admin"`)

		const oneArgument = `[{"error":"Send one JSON value, without binary data"},400]`
		assert.JSONEq(t, oneArgument, c.Call(`["echo","a","b"]`))
		c.Send("51-", `7["echo",{"_placeholder":true,"num":0}]`)
		require.NoError(t, c.write("bAQID"))
		assert.Equal(t, packet{ack, "7", oneArgument}, c.Next())
		for _, unknown := range []string{`["nothing"]`, `[5]`} {
			assert.JSONEq(t, `[{"error":"There is no such event"},404]`, c.Call(unknown))
		}

		_ = c.write(`42["echo",`) // The answer to a poll's POST may be the closing itself.
		c.ExpectEnd(closed)
	})
}

func TestErrorsHaveTheShapeAndLanguageOfHTTP(t *testing.T) {
	errSoldOut := errors.New("sold out")
	f := setup{Config: wtest.Config{Options: []warlock.Option{warlock.HTTP(func(c *whttp.Config) {
		c.Validation = whttp.ValidationShape{Status: 422, ListKey: "problems"}
	})}}, MapErrors: func(err error) error {
		if errors.Is(err, errSoldOut) {
			return errs.Conflict("http.maintenance").WithCode("X1").WithPayload("left", 0)
		}
		return nil
	}}.start(t, lines, func(n *socket.Namespace) {
		n.On("mapped", do(func(context.Context) error { return errSoldOut }))
		n.On("broken", do(func(context.Context) error { return errors.New("the disk is gone") }))
		n.On("panics", do(func(context.Context) error { panic("boom") }))
	})
	german := func(key string) string { return i18n.T(i18n.WithLocale(f.Context(t), "de"), key, nil) }
	f.To.Query = "&locale=de"
	c := f.connect(t)

	assert.JSONEq(t, fmt.Sprintf(`[{"error":%q,"errorCode":"X1","left":0},409]`, german("http.maintenance")), c.Call(`["mapped"]`))
	assert.Regexp(t, `^\[\{"problems":.*,422\]$`, c.Call(`["line:add",{}]`))
	internal := fmt.Sprintf(`{"error":%q},500`, german("http.internal"))
	assert.JSONEq(t, "["+internal+"]", c.Call(`["broken"]`))
	assert.JSONEq(t, "["+internal+"]", c.Call(`["panics"]`))
	assert.Regexp(t, `request_id=\w+ method=EVENT path=/broken error="the disk is gone"`, f.Logs.String())
	assert.Contains(t, f.Logs.String(), "panic: boom")

	c.Send(event, `["echo","no ack, no answer"]`)
	c.Send(event, `["panics"]`)
	c.Expect(`["error",` + internal + `,"panics"]`)

	f.To.Query, f.To.Header = "", http.Header{"Accept-Language": {"fr-CH, en;q=0.5"}}
	assert.Contains(t, f.connect(t).Call(`["nothing"]`), "Cet événement")
}

func TestEventsKeepTheirOrderToTheEnd(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		seen, release := make(chan string, 100), make(chan struct{})
		c := setup{Polling: polling}.start(t, func(n *socket.Namespace) {
			n.OnConnect(func(ctx context.Context) error {
				<-release
				seen <- "connect"
				return socket.Caller(ctx).Join("lobby")
			})
			n.On("note", whttp.Handle(func(ctx context.Context, text string) (whttp.None, error) {
				seen <- text
				return whttp.None{}, ctx.Err()
			}))
			n.OnDisconnect(func(context.Context, string) { panic("boom") })
			n.OnDisconnect(func(ctx context.Context, reason string) {
				<-socket.Caller(ctx).Done()
				seen <- fmt.Sprint(reason, socket.Caller(ctx).Rooms(), socket.Caller(ctx).Emit(ctx, "late", nil))
			})
		}).connect(t)
		for i := range 20 {
			c.Send(event, fmt.Sprintf(`["note","%d"]`, i))
		}
		c.Send(disconnected, "")
		close(release)

		assert.Equal(t, "connect", take(t, seen))
		for i := range 20 {
			assert.Equal(t, fmt.Sprint(i), take(t, seen))
		}
		assert.Equal(t, "client namespace disconnect[lobby] socket.disconnected", take(t, seen))
	})
}

func TestAnEventStraightAfterTheHandshake(t *testing.T) {
	f := setup{}.start(t)
	for range 50 {
		c := dial(t, f.To)
		c.Send(connected, "")
		c.Send(event, `1["echo","early"]`)
		require.Equal(t, connected, c.Next().Type)
		require.Equal(t, packet{ack, "1", `["early"]`}, c.Next())
		c.Close()
	}
}

func TestOnConnectCanTurnAClientAway(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		c := setup{Polling: polling}.start(t, func(n *socket.Namespace) {
			n.OnConnect(func(ctx context.Context) error { return socket.Caller(ctx).Emit(ctx, "hello", 1) })
			n.OnConnect(func(context.Context) error { return errs.Forbidden("Closed today") })
		}).connect(t)
		c.Expect(`["hello",1]`)
		c.Expect(`["error",{"error":"Closed today"},403]`)
		c.ExpectEnd(disconnected)
	})
}

type table int

func TestMiddleware(t *testing.T) {
	seat := whttp.Guard(func(c *whttp.Context) error {
		var in struct {
			Table int `json:"table" validate:"required,lte=9"`
		}
		err := c.Bind(&in)
		if in.Table == 3 {
			panic("boom")
		}
		whttp.SetValue(c, table(in.Table))
		return err
	})
	requestIDs := map[string]bool{}
	f := setup{Guard: []whttp.Handler{seat}}.start(t, func(n *socket.Namespace) {
		n.On("where", whttp.Handle(func(ctx context.Context, _ whttp.None) (string, error) {
			at, _ := whttp.Value[table](ctx)
			requestIDs[whttp.RequestID(ctx)] = true
			return fmt.Sprint(at, " ", whttp.ClientIP(ctx)), nil
		}), whttp.Use(middleware.RateLimit(2, time.Hour)))
	})

	c := dial(t, f.To)
	assert.JSONEq(t, `{"message":"Bad Request","data":{"errors":[{"input":"table","error":"The table is required"}]}}`, c.Handshake("/", ""))
	assert.Contains(t, c.Handshake("/", `{"table":3}`), `"message":"Something went wrong on our side"`)
	require.Empty(t, c.Handshake("/", `{"table":4,"other":true}`))
	assert.Equal(t, `["4 127.0.0.1"]`, c.Call(`["where"]`))
	assert.Equal(t, `["4 127.0.0.1"]`, c.Call(`["where"]`))
	assert.Contains(t, c.Call(`["where"]`), "EC102")
	assert.Len(t, requestIDs, 2)
}

func TestAsk(t *testing.T) {
	sockets := make(chan *socket.Socket, 1)
	f := setup{}.start(t, func(n *socket.Namespace) {
		n.OnConnect(func(ctx context.Context) error { sockets <- socket.Caller(ctx); return nil })
		n.On("order", whttp.Handle(func(ctx context.Context, _ whttp.None) (line Line, err error) {
			err = socket.Caller(ctx).Ask(ctx, "which", pen, &line)
			return line, err
		}))
	})
	c := f.connect(t)
	answer := func(reply string) string {
		c.Send(event, `9["order"]`)
		question := c.Next()
		assert.JSONEq(t, `["which",{"name":"Pen"}]`, question.Data)
		c.Send(ack, question.ID+reply)
		return c.Next().Data
	}
	assert.JSONEq(t, `[{"id":4,"quantity":2}]`, answer(`[{"id":4,"quantity":2}]`))
	assert.Contains(t, answer(`[{"id":4}]`), "The quantity is required")

	s := take(t, sockets)
	assert.Equal(t, c.ID, s.ID())
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, s.Ask(ended, "ignored", nil, nil), context.Canceled)
	c.Expect(`["ignored",null]`)

	failed := make(chan error)
	go func() { failed <- s.Ask(t.Context(), "bye", nil, nil) }()
	c.Expect(`["bye",null]`)
	c.Close()
	assert.ErrorIs(t, take(t, failed), socket.ErrDisconnected)
}

func TestAnEventThatTheLibraryListensToIsUnknownToo(t *testing.T) {
	assert.Contains(t, setup{}.start(t).connect(t).Call(`["error","oops"]`), ",404]")
}
