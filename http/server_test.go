package whttp_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
)

func untilDone(ctx context.Context, _ sendText) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestStopEndsStreamsAndFinishesRequests(t *testing.T) {
	began, finish := make(chan struct{}), make(chan struct{})
	r, log := newRouter(whttp.Config{})
	r.Get("/events", returns(whttp.Events[string]{Run: untilDone}))
	r.Get("/poll", whttp.Func(func(c *whttp.Context) error { began <- struct{}{}; return untilDone(c.Context(), nil) }), whttp.LongLived())
	r.Post("/slow", whttp.Func(func(c *whttp.Context) error {
		began <- struct{}{}
		<-finish
		return c.Context().Err()
	}))
	server, base, client := serve(t, r, whttp.ServerConfig{})
	stream := open(t, client, base+"/events")
	answers := make(chan string, 2)
	for _, request := range [][2]string{{"POST", "/slow"}, {"GET", "/poll"}} {
		go func() {
			got, err := fetch(client, request[0], base+request[1], "")
			assert.NoError(t, err)
			answers <- got
		}()
		<-began
	}

	stopped := make(chan error, 1)
	go func() { stopped <- stop(server) }()
	_, err := io.ReadAll(stream)
	require.NoError(t, err, "the stream ends in good order")
	assert.Equal(t, `503 {"error":"The service is unavailable; try again shortly"}`, <-answers)
	assert.Error(t, server.Check(t.Context()))
	assert.Empty(t, stopped, "Stop waits for the POST")
	close(finish)
	assert.Equal(t, `200 {"success":true}`, <-answers)
	assert.NoError(t, <-stopped)
	assert.Empty(t, log.records(t))
}

// http.Server.Shutdown hangs up on the first three of these.
func TestStopAnswersRequestsThatWereOnTheirWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := plainRouter()
		r.Get("/", says("ok"))
		server, client := serveOnPipes(t, r, whttp.ServerConfig{})
		dial := func() net.Conn {
			conn, err := client.Transport.(*http.Transport).DialContext(t.Context(), "", "")
			require.NoError(t, err)
			return conn
		}
		const request = "GET / HTTP/1.1\r\nHost: pipes\r\n\r\n"
		finish := func(conn net.Conn, rest string) (closing bool) {
			_, err := io.WriteString(conn, rest)
			require.NoError(t, err)
			resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
			require.NoError(t, err)
			require.NoError(t, resp.Body.Close())
			assert.Equal(t, 200, resp.StatusCode)
			return resp.Close
		}
		fresh, reused, halfway, silent := dial(), dial(), dial(), dial()
		assert.False(t, finish(reused, request))
		_, err := io.WriteString(halfway, request[:10])
		require.NoError(t, err)

		stopped := make(chan error, 1)
		go func() { stopped <- stop(server) }()
		time.Sleep(100 * time.Millisecond)
		assert.True(t, finish(fresh, request))
		assert.True(t, finish(reused, request))
		time.Sleep(5 * time.Second)
		_, err = silent.Write([]byte(request))
		assert.ErrorIs(t, err, io.ErrClosedPipe)
		assert.True(t, finish(halfway, request[10:]))
		assert.NoError(t, <-stopped)
	})
}

func TestStopUnderLoadAnswersEveryRequestThatRan(t *testing.T) {
	var ran, answered atomic.Int64
	warm := make(chan struct{})
	r := plainRouter()
	r.Post("/", whttp.Func(func(*whttp.Context) error {
		if ran.Add(1) == 500 {
			close(warm)
		}
		return nil
	}))
	server, _, _ := serve(t, r, whttp.ServerConfig{})
	var clients sync.WaitGroup
	for range 8 {
		conn, err := net.Dial("tcp", server.Addr())
		require.NoError(t, err)
		clients.Go(func() {
			defer func() { _ = conn.Close() }()
			for replies := bufio.NewReader(conn); ; {
				_, _ = io.WriteString(conn, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n")
				resp, err := http.ReadResponse(replies, nil)
				if err != nil || resp.Body.Close() != nil {
					return
				}
				answered.Add(1)
			}
		})
	}
	<-warm
	require.NoError(t, stop(server))
	clients.Wait()
	assert.Equal(t, ran.Load(), answered.Load())
}

func TestStopIsNotHeldUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := plainRouter()
		r.Get("/flood", returns(whttp.Stream{Write: func(_ context.Context, w io.Writer) (err error) {
			for err == nil {
				_, err = w.Write(make([]byte, 8192))
			}
			return err
		}}))
		server, client := serveOnPipes(t, r, whttp.ServerConfig{})
		open(t, client, "http://pipes/flood")
		synctest.Wait()
		start := time.Now()
		require.NoError(t, stop(server))
		assert.Less(t, time.Since(start), 2*time.Second, "by a client that does not read its stream")
	})
	synctest.Test(t, func(t *testing.T) {
		r := plainRouter()
		r.Get("/stuck", whttp.Func(func(c *whttp.Context) error { return untilDone(c.Context(), nil) }))
		server, client := serveOnPipes(t, r, whttp.ServerConfig{})
		go func() { _, _ = fetch(client, "GET", "http://pipes/stuck", "") }()
		synctest.Wait()
		err := stop(server)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorContains(t, err, "cut off 1 unfinished")
	})
}

func TestHijackedConnection(t *testing.T) {
	r := plainRouter()
	r.Mount("/socket", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := w.(http.Hijacker).Hijack()
		if assert.NoError(t, err) {
			go func() { _, _ = io.Copy(conn, io.MultiReader(strings.NewReader(">"), conn)) }()
		}
	}))
	server, _, _ := serve(t, r, whttp.ServerConfig{})
	conn, err := net.Dial("tcp", server.Addr())
	require.NoError(t, err)
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.WriteString(conn, "GET /socket/ HTTP/1.1\r\nHost: a\r\n\r\n")
	require.NoError(t, err)
	got := make([]byte, 4)
	_, greetErr := io.ReadFull(conn, got[:1])
	_, writeErr := io.WriteString(conn, "ping")
	_, readErr := io.ReadFull(conn, got)
	require.NoError(t, errors.Join(greetErr, writeErr, readErr))
	assert.Equal(t, "ping", string(got))

	require.NoError(t, stop(server))
	_, err = conn.Read(got)
	assert.Equal(t, io.EOF, err)
	assert.NoError(t, conn.Close())
}

func TestEndStreamsInAnotherServer(t *testing.T) {
	r := plainRouter()
	r.Get("/", returns(whttp.Events[string]{Run: untilDone}))
	other := httptest.NewUnstartedServer(r)
	other.EnableHTTP2 = true
	other.StartTLS()
	defer other.Close()
	for range 2 {
		stream := open(t, other.Client(), other.URL)
		assert.Equal(t, ": open", frame(t, stream))
		r.EndStreams()
		_, err := io.ReadAll(stream)
		assert.NoError(t, err)
	}
}

func TestServerLifecycle(t *testing.T) {
	idle := whttp.NewServer(plainRouter(), whttp.ServerConfig{})
	assert.Equal(t, "http", idle.Name())
	assert.Empty(t, idle.Addr())
	assert.Error(t, idle.Check(t.Context()))
	assert.NoError(t, stop(idle))

	server, _, client := serve(t, plainRouter(), whttp.ServerConfig{})
	assert.NoError(t, server.Check(t.Context()))
	assert.ErrorContains(t, server.Start(t.Context()), "already started")
	assert.ErrorContains(t, whttp.NewServer(plainRouter(), whttp.ServerConfig{Addr: server.Addr()}).Start(t.Context()), server.Addr())
	require.NoError(t, stop(server))
	require.NoError(t, server.Start(t.Context()))
	got, err := fetch(client, "GET", "http://"+server.Addr(), "")
	require.NoError(t, err)
	assert.Contains(t, got, "404")
}
