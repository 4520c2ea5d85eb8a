// Package wire sets up the Socket.IO library, and replaces the parts of it that
// lose data or keep running after a connection has closed.
package wire

import (
	"time"

	"github.com/zishang520/socket.io/parsers/socket/v3/parser"
	"github.com/zishang520/socket.io/servers/engine/v3"
	"github.com/zishang520/socket.io/servers/engine/v3/transports"
	sio "github.com/zishang520/socket.io/servers/socket/v3"
	"github.com/zishang520/socket.io/v3/pkg/types"
)

// NewServer returns a server that runs nothing until it is given a request.
func NewServer(maxMessage int64, heartbeat time.Duration) *sio.Server {
	options := sio.DefaultServerOptions()
	options.SetParser(exactParser{parser.NewParser()})
	options.SetTransports(types.NewSet[engine.TransportCtor](&pollingBuilder{}, &webSocketBuilder{}))
	options.SetHttpCompression(nil)
	options.SetMaxHttpBufferSize(maxMessage)
	options.SetPingInterval(heartbeat)
	// The library starts this timeout after it has sent the ping, so a quick pong
	// can miss it. Being the longer of the two, it is then reset by the next ping.
	options.SetPingTimeout(heartbeat * 5 / 4)
	options.SetIdleTimeout(Silence(heartbeat))
	return sio.NewServer(nil, options)
}

// Silence is longer than a live connection ever goes without a packet.
func Silence(heartbeat time.Duration) time.Duration { return 3 * heartbeat }

// Settle answers a namespace's middleware by calling next, and returns once the
// library has acted on the answer. The library tells a client that it is connected
// before it has noted so itself, and hangs up on an event that comes in between.
// Middleware runs on the connection's reader, so waiting here holds that event back.
func Settle(socket *sio.Socket, next func()) {
	settled := make(chan struct{})
	socket.Enqueue(func() {
		next()
		socket.Enqueue(func() { close(settled) })
	})
	<-settled
}

type webSocketBuilder struct{ transports.WebSocketBuilder }

// New leaves the transport as the connection's only writer. When a client hangs up
// during its handshake, the library would write a refusal beside the open packet.
func (*webSocketBuilder) New(request *types.HttpContext) transports.Transport {
	transport := transports.NewWebSocket(request)
	request.Websocket = nil
	request.Flush()
	return transport
}

// pollingBuilder never makes the JSONP transport, which pages of any origin could read.
type pollingBuilder struct{ transports.PollingBuilder }

func (*pollingBuilder) New(request *types.HttpContext) transports.Transport {
	p := &polling{transports.NewPolling(request)}
	p.Prototype(p)
	return p
}

type polling struct{ transports.Polling }

// DoClose does not leave a goroutine waiting 30 seconds for a last poll.
func (p *polling) DoClose(closed types.Callable) {
	p.Discard()
	p.Polling.DoClose(closed)
}
