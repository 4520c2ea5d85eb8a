package socket_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
)

// patience bounds each wait, so that a stuck test fails with a cause.
const patience = 30 * time.Second

// client speaks Engine.IO 4 and Socket.IO 5 over a real connection.
type client struct {
	t         testing.TB
	namespace string
	lastID    int
	// ID is the socket's, once it has connected.
	ID string

	write   func(text string) error
	Close   func()
	packets chan string
}

type target struct {
	URL, Path, Query string
	Header           http.Header
	Polling          bool
	// Mute leaves pings unanswered.
	Mute bool
}

func (to target) address(transport string) string {
	if to.Path == "" {
		to.Path = "/socket.io"
	}
	return to.URL + to.Path + "/?EIO=4&transport=" + transport + to.Query
}

func eachTransport(t *testing.T, test func(t *testing.T, polling bool)) {
	t.Run("websocket", func(t *testing.T) { test(t, false) })
	t.Run("polling", func(t *testing.T) { test(t, true) })
}

// refusal is the HTTP answer to a connection that was not opened.
type refusal struct {
	Status int
	Body   string
}

func (r *refusal) Error() string { return fmt.Sprint(r.Status, " ", r.Body) }

func dialWebSocket(to target) (*websocket.Conn, error) {
	conn, answer, err := (&websocket.Dialer{}).Dial("ws"+strings.TrimPrefix(to.address("websocket"), "http"), to.Header)
	if answer != nil {
		defer func() { _ = answer.Body.Close() }()
	}
	if errors.Is(err, websocket.ErrBadHandshake) {
		body, _ := io.ReadAll(answer.Body)
		return nil, &refusal{answer.StatusCode, string(body)}
	}
	return conn, err
}

func fetch(ctx context.Context, to target, method string, body io.Reader) (string, error) {
	req, err := http.NewRequestWithContext(ctx, method, to.address("polling"), body)
	if err != nil {
		return "", err
	}
	if req.Close = true; to.Header != nil {
		req.Header = to.Header
	}
	// A cancelled poll would leave a connection that the HTTP server's Stop waits for.
	transport := &http.Transport{}
	defer transport.CloseIdleConnections()
	answer, err := transport.RoundTrip(req)
	if err != nil {
		return "", err
	}
	defer func() { _ = answer.Body.Close() }()
	text, err := io.ReadAll(answer.Body)
	if answer.StatusCode != http.StatusOK {
		return "", &refusal{answer.StatusCode, string(text)}
	}
	return string(text), err
}

// session returns the target of the requests that follow an open packet.
func (to target) session(open string) target {
	var opened struct{ SID string }
	_ = json.Unmarshal([]byte(open[1:]), &opened)
	to.Query += "&sid=" + opened.SID
	return to
}

func open(t testing.TB, to target) (*client, error) {
	c := &client{t: t, namespace: "/", packets: make(chan string, 4096)}
	var read func() (string, error)
	var write func(string) error
	if to.Polling {
		first, err := fetch(t.Context(), to, "GET", nil)
		if err != nil {
			return nil, err
		}
		ctx, cancel := context.WithCancel(context.Background())
		to = to.session(first)
		read = func() (string, error) { return fetch(ctx, to, "GET", nil) }
		write = func(text string) error { _, err := fetch(ctx, to, "POST", strings.NewReader(text)); return err }
		c.Close = func() { _ = c.write("1"); cancel() }
	} else {
		conn, err := dialWebSocket(to)
		if err != nil {
			return nil, err
		}
		read = func() (string, error) { _, text, err := conn.ReadMessage(); return string(text), err }
		write = func(text string) error { return conn.WriteMessage(websocket.TextMessage, []byte(text)) }
		c.Close = func() { _ = conn.Close() }
	}
	var writing sync.Mutex
	c.write = func(text string) error {
		writing.Lock()
		defer writing.Unlock()
		return write(text)
	}
	t.Cleanup(c.Close)
	go c.listen(read, to.Mute)
	return c, nil
}

func (c *client) listen(read func() (string, error), mute bool) {
	defer close(c.packets)
	for payload, err := read(); err == nil; payload, err = read() {
		for packet := range strings.SplitSeq(payload, "\x1e") {
			switch {
			case packet == "1":
				return
			case packet == "2" && !mute:
				_ = c.write("3")
			case strings.HasPrefix(packet, "4"):
				c.packets <- packet[1:]
			}
		}
	}
}

func dial(t testing.TB, to target) *client {
	t.Helper()
	c, err := open(t, to)
	require.NoError(t, err)
	return c
}

// connect dials and joins a namespace, which must let the client in.
func connect(t testing.TB, to target, namespace, auth string) *client {
	t.Helper()
	c := dial(t, to)
	require.Empty(t, c.Handshake(namespace, auth))
	return c
}

const (
	connected    = "0"
	disconnected = "1"
	event        = "2"
	ack          = "3"
	connectError = "4"
	closed       = "closed"
)

type packet struct{ Type, ID, Data string }

var packetParts = regexp.MustCompile(`(?s)^(\d)(?:/[^,]*,)?(\d*)(.*)$`)

func (c *client) Next() packet {
	c.t.Helper()
	select {
	case text, open := <-c.packets:
		if !open {
			return packet{Type: closed}
		}
		parts := packetParts.FindStringSubmatch(text)
		return packet{parts[1], parts[2], parts[3]}
	case <-time.After(patience):
		c.t.Fatal("no packet came")
		return packet{}
	}
}

func (c *client) Send(kind, rest string) {
	c.t.Helper()
	if c.namespace != "/" {
		kind += c.namespace + ","
	}
	require.NoError(c.t, c.write("4"+kind+rest))
}

// Handshake returns the connect_error, or "".
func (c *client) Handshake(namespace, auth string) string {
	c.t.Helper()
	c.namespace = namespace
	c.Send(connected, auth)
	p := c.Next()
	if p.Type == connectError {
		return p.Data
	}
	require.Equal(c.t, connected, p.Type, p.Data)
	var socket struct{ SID string }
	require.NoError(c.t, json.Unmarshal([]byte(p.Data), &socket))
	c.ID = socket.SID
	return ""
}

// Call sends an event, given as its list of arguments, and returns those of its ack.
func (c *client) Call(arguments string) string {
	c.t.Helper()
	c.lastID++
	c.Send(event, strconv.Itoa(c.lastID)+arguments)
	p := c.Next()
	require.Equal(c.t, packet{ack, strconv.Itoa(c.lastID), p.Data}, p)
	return p.Data
}

// Expect takes the next packet, which must be this event.
func (c *client) Expect(arguments string) {
	c.t.Helper()
	p := c.Next()
	require.Equal(c.t, event, p.Type, p.Data)
	require.JSONEq(c.t, arguments, p.Data)
}

// ExpectEnd takes the next packet, which must be of this type.
func (c *client) ExpectEnd(kind string) {
	c.t.Helper()
	require.Equal(c.t, packet{Type: kind}, c.Next())
}
