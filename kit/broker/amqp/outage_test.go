package amqp_test

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/broker"
)

func TestAnOutageDelaysMessagesButNoPublisher(t *testing.T) {
	c := newCluster(t)
	proxy := testenv.NewProxy(t, c.url)
	cut, other := c.replica(proxy.URL, broker.Buffer(3, 0)).start(), c.replica(c.url).start()
	work := newInbox()
	cut.on(work.handle, broker.Group("g"))
	proxy.Down()
	cut.awaitConnected(false)
	local, err := cut.Listen(cut.ctx, "t")
	require.NoError(t, err)

	hurried, cancel := context.WithTimeout(cut.ctx, time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, cut.Publish(hurried, "t", 1), broker.ErrUnconfirmed)
	require.NoError(t, errors.Join(cut.PublishAsync(cut.ctx, "t", 2), cut.PublishAsync(cut.ctx, "t", 3)))
	assert.ErrorIs(t, cut.PublishAsync(cut.ctx, "t", 4), broker.ErrFull)
	assert.Equal(t, "4", string(take(t, local, 4)[3].Body), "subscribers in the process do not notice")
	other.publish(0)

	proxy.Up()
	assert.Equal(t, []string{"0", "1", "2", "3"}, take(t, work, 4))
	other.publish(5)
	assert.Equal(t, "5", string(take(t, local, 1)[0].Body), "a listener added in the outage is bound after it")
	assert.Contains(t, cut.log.String(), "reconnecting")
	assert.NotContains(t, cut.log.String(), "guest")
}

func TestConnectionsCutAgainAndAgainLoseNoWork(t *testing.T) {
	c := newCluster(t)
	proxy := testenv.NewProxy(t, c.url)
	r, steady, work, copies := c.replica(proxy.URL).start(), c.replica(c.url).start(), newInbox(), newInbox()
	r.on(work.handle, broker.Group("g"), broker.Concurrency(8))
	steady.on(copies.handle)

	const rounds, each = 4, 300
	var want []string
	seen := map[string]bool{}
	for range rounds {
		for range each {
			require.NoError(t, r.PublishAsync(r.ctx, "t", len(want)))
			want = append(want, fmt.Sprint(len(want)))
		}
		for before := len(seen); len(seen) < before+20; {
			seen[take(t, work, 1)[0]] = true
		}
		proxy.Down()
		proxy.Up()
	}
	for len(seen) < len(want) {
		seen[take(t, work, 1)[0]] = true
	}
	assert.Equal(t, want, take(t, copies, len(want)), "copies come once and in order, though some were sent twice")
}

func TestStopInAnOutageCountsWhatIsLost(t *testing.T) {
	c := newCluster(t)
	proxy := testenv.NewProxy(t, c.url)
	r := c.replica(proxy.URL, broker.Timeout(50*time.Millisecond)).start()
	proxy.Down()
	require.NoError(t, errors.Join(r.PublishAsync(r.ctx, "t", 1), r.PublishAsync(r.ctx, "t", 2)))
	assert.ErrorContains(t, r.Stop(r.ctx), "lost at stop: 2")
	assert.Error(t, r.Start(r.ctx))
}

// front relays a listener to the test server, and swallows everything while muted is set.
func front(t *testing.T, listener net.Listener, serverURL string, muted *atomic.Bool) *url.URL {
	u, err := url.Parse(serverURL)
	require.NoError(t, err)
	target := u.Host
	var relaying sync.WaitGroup
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(mutable{to, muted}, from)
		_ = to.Close()
	}
	relaying.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := net.Dial("tcp", target); assert.NoError(t, err) {
				relaying.Go(func() { relay(server, client) })
				relaying.Go(func() { relay(client, server) })
			}
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		relaying.Wait()
	})
	u.Host = listener.Addr().String()
	return u
}

type mutable struct {
	to    io.Writer
	muted *atomic.Bool
}

func (m mutable) Write(p []byte) (int, error) {
	if m.muted.Load() {
		return len(p), nil
	}
	return m.to.Write(p)
}

func TestASilentServerHoldsUpNothing(t *testing.T) {
	c := newCluster(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	var muted atomic.Bool
	u := front(t, listener, c.url, &muted)
	u.RawQuery = "heartbeat=600"
	r := c.replica(u.String(), broker.Timeout(50*time.Millisecond))
	r.on(newInbox().handle, broker.Group("g"))
	r.start()

	muted.Store(true)
	r.on(newInbox().handle)
	assert.ErrorIs(t, r.Publish(r.ctx, "t", 1), broker.ErrUnconfirmed)
	assert.ErrorContains(t, r.Stop(r.ctx), "lost at stop: 1")

	u.RawQuery = "connection_timeout=50"
	assert.ErrorContains(t, c.replica(u.String()).Start(r.ctx), "no answer within 50ms")
}

func TestTLS(t *testing.T) {
	c := newCluster(t)
	lender := httptest.NewTLSServer(nil) // It has a certificate for 127.0.0.1.
	lender.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600))
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: lender.TLS.Certificates})
	require.NoError(t, err)
	u := front(t, listener, c.url, new(atomic.Bool))
	u.Scheme = "amqps"
	assert.ErrorContains(t, c.replica(u.String()).Start(t.Context()), "unknown authority")

	u.RawQuery = url.Values{"cacertfile": {authority}}.Encode()
	r, work := c.replica(u.String()).start(), newInbox()
	r.on(work.handle, broker.Group("g"))
	r.publish(1)
	assert.Equal(t, []string{"1"}, take(t, work, 1))
}
