package whttp_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/errs"
)

type sendText = func(whttp.Event[string]) error

// frame reads up to the next blank line.
func frame(t *testing.T, stream *bufio.Reader) string {
	var lines []string
	for {
		line, err := stream.ReadString('\n')
		require.NoError(t, err)
		if line == "\n" {
			return strings.Join(lines, "|")
		}
		lines = append(lines, strings.TrimSuffix(line, "\n"))
	}
}

func TestEventsOutlastTheTimeouts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := plainRouter()
		r.Get("/", returns(whttp.Events[string]{Retry: 3 * time.Second, Run: func(_ context.Context, send sendText) error {
			for i := range 6 {
				time.Sleep(time.Second)
				if err := send(whttp.Event[string]{Name: "tick", ID: fmt.Sprint(i), Data: "a\n\nevent: b"}); err != nil {
					return err
				}
			}
			time.Sleep(10 * time.Second)
			return errs.Conflict("Over")
		}}))
		_, client := serveOnPipes(t, r, whttp.ServerConfig{ReadTimeout: 2 * time.Second, WriteTimeout: 2 * time.Second})
		start := time.Now()
		stream := open(t, client, "http://pipes/")
		assert.Equal(t, "retry: 3000", frame(t, stream))
		for i := range 6 {
			assert.Equal(t, fmt.Sprintf(`event: tick|id: %d|data: "a\n\nevent: b"`, i), frame(t, stream))
			assert.Equal(t, time.Duration(i+1)*time.Second, time.Since(start), "each arrives as it is sent")
		}
		assert.Equal(t, ": keep-alive", frame(t, stream))
		assert.Equal(t, `event: error|data: {"error":"Over"}`, frame(t, stream))
		_, err := stream.ReadByte()
		assert.Equal(t, io.EOF, err)
	})
}

func TestEventsEndWhenTheClientLeaves(t *testing.T) {
	senders := make(chan sendText, 1)
	r, log := newRouter(whttp.Config{})
	r.Get("/", returns(whttp.Events[string]{Run: func(ctx context.Context, send sendText) error {
		assert.ErrorContains(t, send(whttp.Event[string]{Name: "a\ndata: b"}), "line break")
		<-ctx.Done()
		senders <- send
		return ctx.Err()
	}}))
	server, base, client := serve(t, r, whttp.ServerConfig{})
	head, err := fetch(client, "HEAD", base, "")
	require.NoError(t, err)
	assert.Equal(t, "200 ", head)

	resp, err := client.Get(base)
	require.NoError(t, err)
	assert.Equal(t, "text/event-stream", resp.Header.Get("Content-Type"))
	require.NoError(t, resp.Body.Close())
	send := <-senders
	require.NoError(t, stop(server))
	assert.ErrorIs(t, send(whttp.Event[string]{}), context.Canceled, "a late send touches no other request")
	assert.Empty(t, log.records(t))
}

func TestStream(t *testing.T) {
	read := make(chan struct{})
	stream := func(write func(io.Writer) error) whttp.Handler {
		return returns(whttp.Stream{ContentType: "text/csv", Name: "a.csv", Write: func(_ context.Context, w io.Writer) error { return write(w) }})
	}
	r, log := newRouter(whttp.Config{})
	r.Get("/whole", stream(func(w io.Writer) error {
		_, _ = io.WriteString(w, "first\n")
		<-read
		_, err := io.WriteString(w, "second\n")
		return err
	}))
	r.Get("/early", stream(func(io.Writer) error { return errs.NotFound("No rows") }))
	r.Get("/late", stream(func(w io.Writer) error {
		_, _ = io.WriteString(w, "first\n")
		return errors.New("the database went away")
	}))
	_, base, client := serve(t, r, whttp.ServerConfig{})

	body := open(t, client, base+"/whole")
	first, err := body.ReadString('\n')
	require.NoError(t, err)
	close(read)
	rest, err := io.ReadAll(body)
	require.NoError(t, err)
	assert.Equal(t, "first\nsecond\n", first+string(rest))

	got, err := fetch(client, "GET", base+"/early", "")
	require.NoError(t, err)
	assert.Equal(t, `404 {"error":"No rows"}`, got)
	_, err = fetch(client, "GET", base+"/late", "")
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF, "a part must not pass for the whole")
	assert.Equal(t, "the database went away", log.records(t)[0]["error"])
}

// drip gives size bytes every second, count times.
type drip struct{ size, count, left int }

func (d *drip) Read(p []byte) (int, error) {
	if d.left == 0 {
		if d.count == 0 {
			return 0, io.EOF
		}
		time.Sleep(time.Second)
		d.count, d.left = d.count-1, d.size
	}
	n := min(len(p), d.left)
	d.left -= n
	return n, nil
}

func TestOnlyStalledTransfersTimeOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := whttp.Func(func(c *whttp.Context) error { time.Sleep(10 * time.Second); return c.Context().Err() })
		r := plainRouter()
		r.Post("/upload", whttp.Func(func(c *whttp.Context) error {
			body, err := c.Body()
			if err != nil {
				return err
			}
			return c.JSON(200, len(body))
		}))
		r.Get("/download", returns(whttp.File{Content: &drip{size: 1000, count: 10}}))
		r.Get("/served", whttp.HTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.CopyN(w, &drip{size: 128 << 10, count: 20}, 10<<17)
		})))
		r.Get("/slow", slow)
		r.Get("/patient", slow, whttp.Timeout(time.Minute))
		r.Get("/poll", slow, whttp.LongLived())
		_, client := serveOnPipes(t, r, whttp.ServerConfig{ReadTimeout: 2500 * time.Millisecond, WriteTimeout: 3500 * time.Millisecond})

		for size, status := range map[int]int{64 << 10: 200, 1: http.StatusRequestTimeout} {
			resp, err := client.Post("http://pipes/upload", "text/plain", &drip{size: size, count: 10})
			require.NoError(t, err)
			require.NoError(t, resp.Body.Close())
			assert.Equal(t, status, resp.StatusCode)
		}
		got, err := fetch(client, "GET", "http://pipes/download", "")
		require.NoError(t, err)
		assert.Len(t, got, len("200 ")+10_000)
		got, err = fetch(client, "GET", "http://pipes/served", "")
		require.NoError(t, err)
		assert.Equal(t, len("200 ")+10<<17, len(got))
		for _, path := range []string{"/patient", "/poll"} {
			got, err = fetch(client, "GET", "http://pipes"+path, "")
			require.NoError(t, err)
			assert.Equal(t, `200 {"success":true}`, got)
		}
		_, err = fetch(client, "GET", "http://pipes/slow", "")
		assert.Error(t, err)
	})
}
