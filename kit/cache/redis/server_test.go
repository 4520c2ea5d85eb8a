package redis_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"net/url"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
)

const (
	patience = 20 * time.Second
	poll     = 5 * time.Millisecond
)

func open(t *testing.T, url string) *cache.Cache {
	c, err := cache.Open(url, cache.Prefix(testenv.Name()))
	require.NoError(t, err)
	t.Cleanup(func() { _ = c.Stop(context.Background()) })
	return c
}

// serve runs handle for each connection to a new listener.
func serve(t *testing.T, handle func(net.Conn)) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				handle(conn)
				_ = conn.Close()
			}()
		}
	}()
	return listener
}

func stayMute(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }

func get(ctx context.Context, c *cache.Cache) error {
	_, _, err := c.Get(ctx, "k")
	return err
}

func TestAMuteServerCostsOnlyTheFirstCallsTheirTimeout(t *testing.T) {
	c := open(t, "redis://"+serve(t, stayMute).Addr().String()+"?read_timeout=20ms")
	err := get(t.Context(), c)
	require.ErrorContains(t, err, "timeout")
	assert.NotErrorIs(t, err, context.DeadlineExceeded)

	// Only a call that is refused before it starts can fail with more than its context's error.
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Eventually(t, func() bool { return strings.Contains(get(ended, c).Error(), "timeout") }, patience, poll)
}

func TestACallersDeadlineIsNotAnOutage(t *testing.T) {
	var connections atomic.Int64
	mute := serve(t, func(conn net.Conn) {
		connections.Add(1)
		stayMute(conn)
	})
	c := open(t, "redis://"+mute.Addr().String()+"?read_timeout=1h")
	for range 3 {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		assert.ErrorIs(t, get(ctx, c), context.DeadlineExceeded)
		cancel()
	}
	assert.LessOrEqual(t, connections.Load(), int64(3), "nothing probed")
}

type transcript struct{ lines atomic.Int64 }

func (l *transcript) Printf(context.Context, string, ...any) { l.lines.Add(1) }

func TestARefusedConnectionPrintsNothingAndStopLeavesNoGoroutine(t *testing.T) {
	var log transcript
	goredis.SetLogger(&log)
	t.Cleanup(logging.Enable)
	gone := serve(t, stayMute)
	require.NoError(t, gone.Close())

	c := open(t, "redis://:hunter2@"+gone.Addr().String()+"?pool_size=2")
	err := c.Start(t.Context())
	require.ErrorContains(t, err, "refused")
	assert.NotContains(t, err.Error(), "hunter2")
	var callers sync.WaitGroup
	for range 30 {
		callers.Go(func() { assert.Error(t, c.Invalidate(t.Context(), "tag")) })
	}
	callers.Wait()
	require.Contains(t, stacks(), "kit/cache/redis.(*server)")

	require.Error(t, c.Stop(t.Context()))
	assert.ErrorContains(t, get(t.Context(), c), "stopped")
	assert.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.NotRegexp(t, `kit/cache\.|kit/cache/redis\.|go-redis|otter`, stacks())
	}, patience, poll)
	assert.Zero(t, log.lines.Load())
}

func stacks() string {
	buffer := make([]byte, 1<<20)
	return string(buffer[:runtime.Stack(buffer, true)])
}

func TestStopEndsAProbeThatIsWaiting(t *testing.T) {
	var connections atomic.Int64
	probed := make(chan struct{})
	server := serve(t, func(conn net.Conn) {
		if connections.Add(1) == 2 {
			_, _ = conn.Read(make([]byte, 1))
			close(probed)
			stayMute(conn)
		}
	})
	c := open(t, "redis://"+server.Addr().String()+"?read_timeout=1h")
	require.Error(t, get(t.Context(), c))
	<-probed
	assert.NoError(t, c.Stop(t.Context()))
}

func TestStartShowsWhyTheServerRefuses(t *testing.T) {
	server := serve(t, func(conn net.Conn) {
		buffer := make([]byte, 4096)
		for {
			n, err := conn.Read(buffer)
			if err != nil {
				return
			}
			_, _ = conn.Write(bytes.Repeat([]byte("-WRONGPASS invalid username-password pair\r\n"), bytes.Count(buffer[:n], []byte("*"))))
		}
	})
	err := open(t, "redis://app:hunter2@"+server.Addr().String()+"?read_timeout=30s").Start(t.Context())
	require.ErrorContains(t, err, "WRONGPASS")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestTLSAndRestart(t *testing.T) {
	target, err := url.Parse(testenv.URL(t, "TEST_REDIS_URL"))
	require.NoError(t, err)
	certified := httptest.NewTLSServer(nil)
	certified.Close()
	config, backend := &tls.Config{Certificates: certified.TLS.Certificates}, target.Host
	front := serve(t, func(conn net.Conn) {
		secured := tls.Server(conn, config)
		if redis, err := net.Dial("tcp", backend); err == nil {
			go func() { _, _ = io.Copy(secured, redis) }()
			_, _ = io.Copy(redis, secured)
			_ = redis.Close()
		}
	})
	target.Scheme, target.Host, target.RawQuery = "rediss", front.Addr().String(), "read_timeout=30s&dial_timeout=30s"
	assert.ErrorContains(t, open(t, target.String()).Start(t.Context()), "certificate")

	c := open(t, fmt.Sprint(target, "&skip_verify=true"))
	for range 2 {
		require.NoError(t, c.Start(t.Context()))
		require.NoError(t, get(t.Context(), c))
		require.NoError(t, c.Stop(t.Context()))
		require.ErrorContains(t, c.Check(t.Context()), "stopped")
	}
}

func TestStartTellsAnOutageFromAMistake(t *testing.T) {
	answering := func(reply string) string {
		return serve(t, func(conn net.Conn) {
			for buffer := make([]byte, 512); ; {
				if _, err := conn.Read(buffer); err != nil {
					return
				}
				_, _ = io.WriteString(conn, reply)
			}
		}).Addr().String()
	}
	closed, secure := serve(t, stayMute), httptest.NewTLSServer(nil)
	require.NoError(t, closed.Close())
	defer secure.Close()
	for url, away := range map[string]bool{
		"redis://" + closed.Addr().String():                                   true,
		"redis://" + serve(t, func(net.Conn) {}).Addr().String():              true,
		"redis://" + serve(t, stayMute).Addr().String() + "?read_timeout=1ms": true,
		"redis://" + answering("-LOADING the dataset\r\n"):                    true,
		"redis://" + answering("-NOAUTH Authentication required.\r\n"):        false,
		"redis://" + answering("HTTP/1.1 400 Bad Request\r\n\r\n"):            false,
		"rediss://" + answering("-ERR unknown command\r\n"):                   false,
		"rediss://" + secure.Listener.Addr().String():                         false,
		"redis://127.0.0.1:63790000":                                          false,
	} {
		err := open(t, url).Start(t.Context())
		require.Error(t, err, url)
		assert.Equal(t, away, outage.Of(err) != nil, "%s: %v", url, err)
	}
}
