// Package redis lets [github.com/warlock/warlock/kit/cache.Open] take
// redis:// and rediss:// URLs. Import it for that effect alone:
//
//	import _ "github.com/warlock/warlock/kit/cache/redis"
//
// It needs one Redis server, or a primary, with Lua scripts allowed; Redis
// Cluster is not supported. The URL takes go-redis's parameters, such as
// read_timeout, dial_timeout and pool_size.
package redis

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

const (
	commandTimeout = 500 * time.Millisecond
	connectTimeout = time.Second
)

func init() {
	store.Register("redis", open)
	store.Register("rediss", open)
}

func open(u *url.URL) (store.Store, error) {
	options, err := goredis.ParseURL(u.String())
	if err != nil {
		return nil, fmt.Errorf("the URL is wrong: %w", err)
	}
	if options.MaxRetries > 0 {
		return nil, errors.New("the URL sets max_retries, but a repeated command could count twice")
	}
	options.MaxRetries = -1
	options.ReadTimeout = cmp.Or(options.ReadTimeout, commandTimeout)
	options.DialTimeout = cmp.Or(options.DialTimeout, connectTimeout)
	options.PoolTimeout = cmp.Or(options.PoolTimeout, max(options.ReadTimeout, connectTimeout))
	options.Protocol = cmp.Or(options.Protocol, 2)
	options.ContextTimeoutEnabled = true
	options.DisableIdentity = true
	options.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	return newServer(options), nil
}

// failedConn reports a failed dial at its first use. Told of the failure itself,
// go-redis would print it through its global logger, and start a goroutine that
// sleeps past Close and holds up recovery by a second.
type failedConn struct{ err error }

func (c failedConn) Read([]byte) (int, error)       { return 0, c.err }
func (c failedConn) Write([]byte) (int, error)      { return 0, c.err }
func (failedConn) Close() error                     { return nil }
func (failedConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (failedConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (failedConn) SetDeadline(time.Time) error      { return nil }
func (failedConn) SetReadDeadline(time.Time) error  { return nil }
func (failedConn) SetWriteDeadline(time.Time) error { return nil }

// client is a connection pool whose dials end when it is closed.
type client struct {
	*goredis.Client
	cancelDials context.CancelFunc
}

func newClient(options goredis.Options) *client {
	open, cancelDials := context.WithCancel(context.Background())
	options.Dialer = func(ctx context.Context, network, addr string) (net.Conn, error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(open, cancel)()
		conn, err := dial(ctx, &options, network, addr)
		if err != nil {
			return failedConn{err}, nil
		}
		return conn, nil
	}
	return &client{goredis.NewClient(&options), cancelDials}
}

func dial(ctx context.Context, options *goredis.Options, network, addr string) (net.Conn, error) {
	if options.TLSConfig != nil {
		return (&tls.Dialer{Config: options.TLSConfig}).DialContext(ctx, network, addr)
	}
	return (&net.Dialer{}).DialContext(ctx, network, addr)
}

func (c *client) close() {
	c.cancelDials()
	// Closing fails only for connections that are already broken.
	_ = c.Close()
}
