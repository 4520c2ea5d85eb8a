package socket

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zishang520/socket.io/parsers/engine/v3/packet"
	"github.com/zishang520/socket.io/servers/engine/v3"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/errs"
)

const (
	// floodFactor times the rate is no longer worth refusing event by event.
	floodFactor = 10
	// packetOverhead is about what the library spends on a waiting packet besides its text.
	packetOverhead = 256
)

var errFull = errs.Unavailable("socket.tooManyConnections").WithRetryAfter(5 * time.Second)

// connection is one client's transport, which carries a socket for each namespace.
type connection struct {
	server  *Server
	network netip.Prefix
	// These are of the request that opened it.
	header                  http.Header
	host, query, remoteAddr string
	tls                     *tls.ConnectionState

	// alive ends when the connection closes.
	alive   context.Context
	end     context.CancelFunc
	release func()

	packets, messages window
	unsent            atomic.Int64

	mu        sync.Mutex
	transport engine.Socket
	sockets   int
	// idle closes a connection that is in no namespace.
	idle *time.Timer
}

type connectionKey struct{}

func connectionOf(transport engine.Socket) *connection {
	return transport.Request().Context().Value(connectionKey{}).(*connection)
}

// admit takes a place for a new connection.
func (s *Server) admit(c *whttp.Context, header http.Header) (*connection, error) {
	req, address := c.Request(), whttp.ClientIP(c.Context())
	conn := &connection{server: s, header: header.Clone(), host: req.Host, query: req.URL.RawQuery, remoteAddr: req.RemoteAddr, tls: req.TLS}
	conn.network, _ = address.Prefix(min(address.BitLen(), 64)) // unknown addresses share the zero prefix
	for _, name := range requestOnlyHeaders {
		conn.header.Del(name)
	}
	conn.header.Del(s.router.Config().RequestIDHeader)

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case !s.running:
		return nil, errUnavailable
	case len(s.connections) >= s.limits.Connections, s.byAddress[conn.network] >= s.limits.PerAddress:
		return nil, errFull
	}
	conn.alive, conn.end = context.WithCancel(s.serving)
	conn.release = sync.OnceFunc(conn.free)
	s.connections[conn] = struct{}{}
	s.byAddress[conn.network]++
	s.tasks.Add(1)
	return conn, nil
}

// requestOnlyHeaders would be wrong on the calls that a connection's events become.
var requestOnlyHeaders = []string{
	"Accept", "Accept-Encoding", "Connection", "Content-Encoding", "Content-Length", "Idempotency-Key", "Upgrade",
	"Sec-Websocket-Extensions", "Sec-Websocket-Key", "Sec-Websocket-Version",
}

func (c *connection) free() {
	c.end()
	c.mu.Lock()
	if c.idle != nil {
		c.idle.Stop()
	}
	c.mu.Unlock()

	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.connections, c)
	if s.byAddress[c.network]--; s.byAddress[c.network] == 0 {
		delete(s.byAddress, c.network)
	}
	s.tasks.Done()
}

func (c *connection) opened() engine.Socket {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.transport
}

func (c *connection) releaseUnlessOpened() {
	if c.opened() == nil {
		c.release()
	}
}

// opened runs before the library reads the connection's first packet.
func opened(arguments ...any) {
	transport := arguments[0].(engine.Socket)
	c := connectionOf(transport)
	limits := c.server.limits
	c.mu.Lock()
	c.transport, c.idle = transport, time.AfterFunc(limits.Handshake, c.close)
	c.mu.Unlock()

	// Adding a listener cannot fail.
	_ = transport.On("close", func(...any) { c.release() })
	_ = transport.On("packet", func(...any) {
		if c.packets.count()/floodFactor > limits.Rate {
			c.drop("it sends too much")
		}
	})
	_ = transport.On("flush", func(...any) { c.unsent.Store(0) })
	_ = transport.On("packetCreate", func(arguments ...any) {
		size := int64(packetOverhead)
		if text, ok := arguments[0].(*packet.Packet).Data.(interface{ Len() int }); ok {
			size += int64(text.Len())
		}
		if waiting := c.unsent.Add(size) - size; waiting > limits.Backlog {
			c.drop("it does not read what it is sent")
		}
	})
	if transport.ReadyState() == "closed" || c.alive.Err() != nil {
		c.close()
		c.release()
	}
}

func (c *connection) close() {
	if transport := c.opened(); transport != nil {
		transport.Close(true)
	}
}

func (c *connection) drop(why string) {
	if c.alive.Err() == nil {
		c.server.logger().Warn("socket: a connection was closed, since "+why, "network", c.network)
		c.close()
	}
}

// count notes that a socket has connected or gone.
func (c *connection) count(change int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sockets += change; c.sockets > 0 || c.alive.Err() != nil {
		c.idle.Stop()
	} else {
		c.idle.Reset(c.server.limits.Handshake)
	}
}

// window counts what happens in each second. It follows the real clock, since a test may stop the app's.
type window struct {
	mu    sync.Mutex
	start time.Time
	seen  int
}

func (w *window) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	if now := time.Now(); now.Sub(w.start) >= time.Second {
		w.start, w.seen = now, 0
	}
	w.seen++
	return w.seen
}
