// Package drain empties a server of its connections without dropping a request.
//
// [http.Server.Shutdown] does not promise that: it hangs up on a request that
// it reads after shutdown began, even on a connection accepted long before.
package drain

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A silent connection may have a request on its way. It is closed only
	// after this long: since its last answer, or since it was accepted.
	idleGrace  = 250 * time.Millisecond
	freshGrace = time.Second
	// backlogTime is spent on connections that the kernel has already taken.
	backlogTime = 10 * time.Millisecond
	pollEvery   = 2 * time.Millisecond
)

// Listener tracks what it accepts. Give its Track method to the server as ConnState.
type Listener struct {
	net.Listener
	refusing atomic.Bool
	conns    sync.Map // of *conn
}

type conn struct {
	net.Conn
	// quietUntil is when silence may be taken for no request, in nanoseconds
	// since epoch. It is 0 from a request's first byte to the end of its answer.
	quietUntil atomic.Int64
}

// epoch keeps the times above on the monotonic clock.
var epoch = time.Now()

func (c *conn) quietFor(grace time.Duration) {
	c.quietUntil.Store(int64(time.Since(epoch) + grace))
}

func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.quietUntil.Store(0)
	}
	return n, err
}

// ReadFrom keeps sendfile within the server's reach.
func (c *conn) ReadFrom(r io.Reader) (int64, error) { return io.Copy(c.Conn, r) }

// CloseWrite lets the server deliver a refusal to a client that is still sending.
func (c *conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

// Accept returns [net.ErrClosed] once [Listener.Refuse] has taken effect.
func (l *Listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		if l.refusing.Load() && errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, net.ErrClosed
		}
		return nil, err
	}
	c := &conn{Conn: accepted}
	c.quietFor(freshGrace)
	l.conns.Store(c, nil)
	return c, nil
}

// Track follows the state of a connection.
func (l *Listener) Track(accepted net.Conn, state http.ConnState) {
	c := accepted.(*conn)
	switch state {
	case http.StateActive:
		c.quietUntil.Store(0)
	case http.StateIdle:
		c.quietFor(idleGrace)
	case http.StateClosed, http.StateHijacked:
		l.conns.Delete(c)
	}
}

// Refuse makes Accept fail, after a moment for the connections that are already waiting.
func (l *Listener) Refuse() {
	l.refusing.Store(true)
	timed, ok := l.Listener.(interface{ SetDeadline(time.Time) error })
	if !ok || timed.SetDeadline(time.Now().Add(backlogTime)) != nil {
		_ = l.Close() // Accept reports it
	}
}

// Wait closes connections as they fall silent, until none is left or ctx ends.
// It returns how many are in the middle of a request.
func (l *Listener) Wait(ctx context.Context) (unfinished int) {
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	for {
		open, busy := 0, 0
		for key := range l.conns.Range {
			c := key.(*conn)
			open++
			if until := c.quietUntil.Load(); until == 0 {
				busy++
			} else if time.Since(epoch) > time.Duration(until) {
				_ = c.Close() // it holds nothing
			}
		}
		if open == 0 || ctx.Err() != nil {
			return busy
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
		}
	}
}
