package socket_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/socket"
	wtest "github.com/warlock/warlock/testing"
)

func refusalOf(t *testing.T, to target) *refusal {
	t.Helper()
	_, err := open(t, to)
	var refused *refusal
	require.ErrorAs(t, err, &refused)
	return refused
}

func reasons(into chan string) func(*socket.Namespace) {
	return func(n *socket.Namespace) { n.OnDisconnect(func(_ context.Context, reason string) { into <- reason }) }
}

func TestMessageSize(t *testing.T) {
	f := setup{Limits: socket.Limits{Message: 1000}}.start(t)
	c, long := f.connect(t), `42["echo","`+strings.Repeat("x", 1000)+`"]`
	assert.Len(t, c.Call(`["echo","`+strings.Repeat("x", 980)+`"]`), 984)
	require.NoError(t, c.write(long))
	c.ExpectEnd(closed)

	first, err := fetch(t.Context(), f.To, "GET", nil)
	require.NoError(t, err)
	assert.Contains(t, first, `"maxPayload":1000`)
	for _, body := range []io.Reader{strings.NewReader(long), io.MultiReader(strings.NewReader(long))} {
		_, err = fetch(t.Context(), f.To.session(first), "POST", body)
		assert.ErrorContains(t, err, "EC104")
	}
}

// burst sends packets in one request, so that no slow machine can spread them over seconds.
func (c *client) burst(count int, format string) error {
	packets := make([]string, count)
	for i := range packets {
		packets[i] = fmt.Sprintf(format, i)
	}
	return c.write(strings.Join(packets, "\x1e"))
}

func TestRate(t *testing.T) {
	f := setup{Polling: true, Limits: socket.Limits{Rate: 5}}.start(t)
	c, other := f.connect(t), f.connect(t)
	require.NoError(t, c.burst(20, `42%d["echo","a"]`))
	var acks string
	for range 20 {
		acks += c.Next().Data
	}
	assert.Contains(t, acks, `["a"]`)
	assert.Contains(t, acks, `"errorCode":"EC102"},429]`)
	assert.Equal(t, `["b"]`, other.Call(`["echo","b"]`))

	_ = c.burst(200, `43%d[]`) // The answer is the closing itself.
	c.ExpectEnd(closed)
	assert.Contains(t, f.Logs.String(), "it sends too much")
}

func TestHandshakesCountTowardsTheRate(t *testing.T) {
	f := setup{Polling: true, Limits: socket.Limits{Rate: 2}, Guard: customersOnly}.start(t)
	c := dial(t, f.To)
	require.NoError(t, c.burst(10, `40{"try":%d}`))
	var refusals string
	for range 10 {
		refusals += c.Next().Data
	}
	assert.Contains(t, refusals, "EC001")
	assert.Contains(t, refusals, "EC102")
}

func TestWaitingEventsAreBounded(t *testing.T) {
	release := make(chan struct{})
	c := setup{Limits: socket.Limits{Backlog: 2000}}.start(t, func(n *socket.Namespace) {
		n.OnConnect(func(context.Context) error { <-release; return nil })
	}).connect(t)
	defer close(release)
	c.Send(event, `["echo","`+strings.Repeat("x", 2000)+`"]`)
	assert.Contains(t, c.Call(`["echo","one more"]`), "EC103")
}

func TestRoomLimits(t *testing.T) {
	c := setup{Limits: socket.Limits{Rooms: 2}}.start(t).connect(t)
	c.Call(`["join","a"]`)
	c.Call(`["join","b"]`)
	assert.Equal(t, `[["a","b"]]`, c.Call(`["join","b"]`))
	assert.JSONEq(t, `[{"error":"You are in too many rooms; the limit is 2","limit":2},409]`, c.Call(`["join","c"]`))
	c.Call(`["leave","a"]`)
	for _, name := range []string{"", `a\nb`, strings.Repeat("x", 201)} {
		assert.Contains(t, c.Call(`["join","`+name+`"]`), "1 to 200 bytes")
	}
	assert.Equal(t, `[["b","c"]]`, c.Call(`["join","c"]`))
}

func TestConnectionLimits(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		f := setup{
			Polling: polling, Limits: socket.Limits{Connections: 3, PerAddress: 2},
			Config: wtest.Config{Settings: map[string]string{"TRUSTED_PROXIES": "127.0.0.1"}},
		}.start(t)
		from := func(address string) target {
			to := f.To
			to.Header = http.Header{"X-Forwarded-For": {address}}
			return to
		}
		for range 5 {
			_, err := fetch(t.Context(), target{URL: f.URL}, "POST", nil)
			require.ErrorContains(t, err, "400", "a bad handshake keeps no place")
		}
		first := connect(t, from("2001:db8::1"), "/", "")
		connect(t, from("2001:db8::2"), "/", "")
		assert.Equal(t, &refusal{503, `{"error":"There are too many connections; try again shortly"}`}, refusalOf(t, from("2001:db8::3")))
		connect(t, from("192.0.2.1"), "/", "")
		assert.Equal(t, 503, refusalOf(t, from("192.0.2.2")).Status)

		twice := f.To
		twice.Query = "&sid=unknown&sid="
		assert.Equal(t, 400, refusalOf(t, twice).Status)

		first.Close()
		assert.Eventually(t, func() bool { _, err := open(t, from("2001:db8::3")); return err == nil }, patience, time.Millisecond)
	})
}

func TestAClientThatDoesNotReadIsClosed(t *testing.T) {
	gone := make(chan string, 1)
	f := setup{Limits: socket.Limits{Backlog: 1 << 20}}.start(t, reasons(gone))
	stalled(t, f)
	for page := strings.Repeat("x", 256<<10); !f.Logs.Has("it does not read"); f.Wait(t) {
		require.NoError(t, f.Main.All().Emit(f.Context(t), "page", page))
	}
	assert.Equal(t, "forced close", take(t, gone))
}

// stalled connects a client that then reads no more.
func stalled(t *testing.T, f *fixture) {
	conn, err := dialWebSocket(f.To)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.WriteMessage(websocket.TextMessage, []byte("40")))
	for range 2 {
		_, _, err = conn.ReadMessage()
		require.NoError(t, err)
	}
}

func TestSilentConnectionsAreClosed(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		dial(t, setup{Polling: polling, Limits: socket.Limits{Handshake: 20 * time.Millisecond}}.start(t).To).ExpectEnd(closed)

		f := setup{Polling: polling, Limits: socket.Limits{Heartbeat: 20 * time.Millisecond, Handshake: time.Hour}}.start(t)
		f.To.Mute = true
		dial(t, f.To).ExpectEnd(closed)
	})
}

func TestOrigins(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		cookie := func(n *socket.Namespace) {
			n.On("cookie", whttp.Func(func(c *whttp.Context) error { return c.Send(c.Request().Header.Get("Cookie")) }))
		}
		from := func(f *fixture, origin string) target {
			return target{URL: f.URL, Polling: polling, Header: http.Header{"Origin": {origin}, "Cookie": {"a=1"}}}
		}
		f := setup{Config: wtest.Config{Settings: map[string]string{
			"CORS_ORIGINS": "https://*.shop.example", "BASE_URL": "https://api.example",
		}}}.start(t, cookie)
		for _, origin := range []string{"https://other.example", "null", "https://shop.example.other.example"} {
			assert.Equal(t, &refusal{403, `{"error":"Pages of this origin may not connect"}`}, refusalOf(t, from(f, origin)))
		}
		for origin, want := range map[string]string{f.URL: `["a=1"]`, "https://api.example": `["a=1"]`, "https://www.shop.example": `[""]`} {
			assert.Equal(t, want, connect(t, from(f, origin), "/", "").Call(`["cookie"]`), origin)
		}

		trusting := middleware.CORS([]string{"https://www.shop.example"}, middleware.Credentials())
		f = setup{Socket: []socket.Option{socket.Route(whttp.Use(trusting))}}.start(t, cookie)
		assert.Equal(t, `["a=1"]`, connect(t, from(f, "https://www.shop.example"), "/", "").Call(`["cookie"]`))
	})
}

func TestNoJSONP(t *testing.T) {
	first, err := fetch(t.Context(), target{URL: setup{}.start(t).URL, Query: "&j=0"}, "GET", nil)
	require.NoError(t, err)
	assert.Regexp(t, `^0\{`, first)
}

func TestTheLibraryDoesNotShortenTheHandshakeLimit(t *testing.T) {
	f := setup{Limits: socket.Limits{Handshake: time.Hour}}.start(t)
	assert.GreaterOrEqual(t, f.IO.IO().ConnectTimeout(), time.Hour)
}
