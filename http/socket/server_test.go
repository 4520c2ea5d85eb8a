package socket_test

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	sio "github.com/zishang520/socket.io/servers/socket/v3"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/kit/config"
	wtest "github.com/warlock/warlock/testing"
)

func module(declare func(*socket.Server), options ...socket.Option) warlock.Module {
	return warlock.Module{Setup: func(app *warlock.App) error {
		declare(socket.Mount(app.Router(), options...))
		return nil
	}}
}

func answering(text string) whttp.Handler {
	return whttp.Handle(func(context.Context, whttp.None) (string, error) { return text, nil })
}

func TestModulesShareOneServer(t *testing.T) {
	srv := wtest.New(t,
		module(func(s *socket.Server) { s.Namespace("/chat").On("a b", answering("first")) }),
		module(func(s *socket.Server) { s.Namespace("chat").On("a/b", answering("second")) }),
		module(func(s *socket.Server) { s.Namespace("/chat/a").On(":b", answering("third")) }),
	)
	to := target{URL: srv.URL}
	chat, nested := connect(t, to, "/chat", ""), connect(t, to, "/chat/a", "")
	assert.Equal(t, `["first"]`, chat.Call(`["a b"]`))
	assert.Equal(t, `["second"]`, chat.Call(`["a/b"]`))
	assert.Equal(t, `["third"]`, nested.Call(`[":b"]`))
	assert.Contains(t, nested.Call(`["a b"]`), ",404]")
	for _, undeclared := range []string{"/", "/other"} {
		assert.Contains(t, dial(t, to).Handshake(undeclared, ""), "Invalid namespace")
	}

	ctx := srv.Context(t)
	require.NoError(t, socket.From(ctx).Namespace("/chat").All().Emit(ctx, "chat", nil))
	require.NoError(t, socket.From(ctx).Namespace("/chat/a").All().Emit(ctx, "nested", nil))
	chat.Expect(`["chat",null]`)
	nested.Expect(`["nested",null]`)

	require.Empty(t, chat.Handshake("/chat/a", ""), "one connection carries several namespaces")
	chat.Send(disconnected, "")
	chat.namespace = "/chat"
	assert.Equal(t, `["first"]`, chat.Call(`["a b"]`))

	other := wtest.New(t, module(func(s *socket.Server) { s.Namespace("/chat") }))
	assert.NotSame(t, socket.From(ctx), socket.From(other.Context(t)))
}

func TestMistakesStopStartUp(t *testing.T) {
	type misspelt struct {
		Name string `validate:"requird"`
	}
	app := warlock.New(warlock.Config(config.FromMap(map[string]string{"APP_ENV": "test"}).WithRoot(t.TempDir())))
	t.Cleanup(func() { assert.NoError(t, app.DB().Stop(context.Background())) })
	app.Register(warlock.Auth[Customer]("/auth"), module(func(s *socket.Server) {
		n := s.Namespace("/chat", auth.Required("custommer"))
		n.On("twice", answering(""))
		n.On("twice", answering(""))
		n.On("disconnect", answering(""))
		n.On("typo", whttp.Handle(func(context.Context, misspelt) (whttp.None, error) { return whttp.None{}, nil }))
		n.On("file", whttp.Handle(func(context.Context, whttp.None) (whttp.File, error) { return whttp.File{}, nil }))
		n.OnConnect(nil)
		s.Namespace("/a,b")
	}, socket.Limit(socket.Limits{Rooms: -1})), module(func(*socket.Server) {}, socket.Path("/late")))

	err := app.Start(t.Context())
	for _, want := range []string{
		`no user type "custommer"`, `"twice" has two handlers`, `"disconnect" is Socket.IO's own`, "requird",
		"EVENT /chat/file: an event takes and answers JSON", "OnConnect or OnDisconnect is nil", "namespace /a,b: its name",
		"a limit is negative", "these options come too late",
	} {
		assert.ErrorContains(t, err, want)
	}

	r := whttp.NewRouter(whttp.Config{})
	socket.Mount(r)
	assert.ErrorContains(t, r.Build(), "use app.Router()")
}

func TestDeclaringAfterStartIsLogged(t *testing.T) {
	f := setup{}.start(t)
	f.Main.On("late", answering(""))
	assert.Contains(t, f.Logs.String(), "the event late was declared after the app started")
	assert.Contains(t, f.connect(t).Call(`["late"]`), ",404]")
}

func TestOwnPortAndPath(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		f := setup{
			Socket: []socket.Option{socket.Port(0), socket.Path("/live")},
			Config: wtest.Config{Settings: map[string]string{"CORS_ORIGINS": "https://a.example, https://b.example"}},
		}.start(t)
		require.Regexp(t, `^127\.0\.0\.1:\d+$`, f.IO.Addr())
		own := target{URL: "http://" + f.IO.Addr(), Path: "/live", Polling: polling, Header: map[string][]string{"Origin": {"https://b.example"}}}
		c := connect(t, own, "/", "")
		assert.Equal(t, `["hi"]`, c.Call(`["echo","hi"]`))
		assert.Equal(t, 404, refusalOf(t, target{URL: f.URL, Path: "/live", Polling: polling}).Status)

		require.NoError(t, f.App.Stop(t.Context()))
		c.ExpectEnd(closed)
		_, err := net.Dial("tcp", f.IO.Addr())
		assert.Error(t, err)
	})
}

func TestUpgrade(t *testing.T) {
	f := setup{}.start(t)
	first, err := fetch(t.Context(), f.To, "GET", nil)
	require.NoError(t, err)
	assert.Contains(t, first, `"upgrades":["websocket"]`)
	session := f.To.session(first)
	_, err = fetch(t.Context(), session, "POST", strings.NewReader("40"))
	require.NoError(t, err)

	conn, err := dialWebSocket(session)
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	for _, step := range [][2]string{{"2probe", "3probe"}, {"5", `40{"sid"`}, {`421["echo","hi"]`, `431["hi"]`}} {
		require.NoError(t, conn.WriteMessage(websocket.TextMessage, []byte(step[0])))
		_, text, err := conn.ReadMessage()
		require.NoError(t, err)
		assert.Contains(t, string(text), step[1])
	}
}

func TestTheWayDown(t *testing.T) {
	srv := wtest.New(t, module(func(s *socket.Server) {
		s.Namespace("/")
		require.NoError(t, s.IO().On("connection", func(arguments ...any) {
			_ = arguments[0].(*sio.Socket).On("size", func(arguments ...any) {
				data, _ := io.ReadAll(arguments[0].(io.Reader))
				arguments[1].(sio.Ack)([]any{len(data)}, nil)
			})
			_ = arguments[0].(*sio.Socket).On("raw", func(arguments ...any) {
				arguments[1].(sio.Ack)([]any{string(arguments[0].(json.RawMessage))}, nil)
			})
		}))
	}))
	c := connect(t, target{URL: srv.URL}, "/", "")
	assert.Equal(t, `["1.50"]`, c.Call(`["raw",1.50]`))
	c.Send("51-", `7["size",{"_placeholder":true,"num":0}]`)
	require.NoError(t, c.write("bAQID"))
	assert.Equal(t, packet{ack, "7", "[3]"}, c.Next())
}

// Each of these clients could hold a Stop for longer than the app's time limit, which would be an error.
func TestStopWithOpenSockets(t *testing.T) {
	began, finish, gone := make(chan struct{}), make(chan struct{}), make(chan string, 10)
	outcome := make(chan error, 2)
	f := setup{
		Limits: socket.Limits{Heartbeat: time.Hour, Handshake: time.Hour, Backlog: 1 << 30},
		Config: wtest.Config{Settings: map[string]string{"SHUTDOWN_TIMEOUT": "20s"}},
	}.start(t, reasons(gone), func(n *socket.Namespace) {
		n.On("slow", do(func(ctx context.Context) error {
			began <- struct{}{}
			<-finish
			outcome <- ctx.Err()
			return nil
		}))
	})
	busy, polling, outside := f.connect(t), connect(t, target{URL: f.URL, Polling: true}, "/", ""), dial(t, f.To)
	busy.Send(event, `["slow"]`)
	busy.Send(event, `["slow"]`)
	take(t, began)

	stalled(t, f)
	first, err := fetch(t.Context(), f.To, "GET", nil)
	require.NoError(t, err)
	_, err = fetch(t.Context(), f.To.session(first), "POST", strings.NewReader("40"))
	require.NoError(t, err)
	require.NoError(t, f.Main.ToSocket(busy.ID).Join(f.Context(t), "readers"))
	require.NoError(t, f.Main.ToSocket(polling.ID).Join(f.Context(t), "readers"))
	for range 4 {
		require.NoError(t, f.Main.All().Except("readers").Emit(f.Context(t), "page", strings.Repeat("x", 3<<20)))
	}
	f.Wait(t)
	unread, err := net.Dial("tcp", strings.TrimPrefix(f.URL, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = unread.Close() })
	_, err = io.WriteString(unread, "GET "+f.To.session(first).address("polling")+" HTTP/1.1\r\nHost: x\r\n\r\n")
	require.NoError(t, err)
	_, err = unread.Read(make([]byte, 1))
	require.NoError(t, err)

	stopped := make(chan error, 1)
	go func() { stopped <- f.App.Stop(t.Context()) }()
	for _, c := range []*client{busy, polling, outside} {
		c.ExpectEnd(closed)
	}
	assert.Equal(t, 503, refusalOf(t, f.To).Status)
	assert.Empty(t, stopped, "a handler is still running")
	close(finish)
	require.NoError(t, take(t, stopped))
	assert.NoError(t, take(t, outcome))
	assert.Empty(t, outcome, "the event that had not begun is dropped")
	assert.Len(t, gone, 4)
}

func TestStopCancelsAHandlerAtItsDeadline(t *testing.T) {
	began := make(chan struct{})
	f := setup{}.start(t, func(n *socket.Namespace) {
		n.On("stuck", do(func(ctx context.Context) error { close(began); <-ctx.Done(); return nil }))
	})
	f.connect(t).Send(event, `["stuck"]`)
	take(t, began)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	assert.ErrorContains(t, f.App.Stop(ctx), "stop socket")
}
