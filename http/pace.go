package whttp

import (
	"context"
	"io"
	"net/http"
	"time"
)

// pace turns the server's timeouts for a whole request into timeouts for each
// step of a long transfer, so that only a stalled one is cut off.
type pace struct {
	control *http.ResponseController
	// alive ends with the request, after which its connection is not ours to touch.
	alive       context.Context
	read, write time.Duration
}

func newPace(c *Context) pace {
	p := pace{control: http.NewResponseController(c.outer.ResponseWriter), alive: c.exchange}
	server, _ := c.exchange.Value(http.ServerContextKey).(*http.Server)
	switch {
	case c.route.longLived:
	case c.route.timeout > 0:
		p.read, p.write = c.route.timeout, c.route.timeout
	case server != nil:
		p.read, p.write = server.ReadTimeout, server.WriteTimeout
	}
	return p
}

// allowWrite moves the deadline, and with 0 lifts it. A writer without deadlines needs neither.
func (p pace) allowWrite(wait time.Duration) {
	if p.alive.Err() == nil {
		_ = p.control.SetWriteDeadline(deadlineIn(wait))
	}
}

// renew starts both timeouts afresh.
func (p pace) renew() {
	if p.allowWrite(p.write); p.alive.Err() == nil {
		_ = p.control.SetReadDeadline(deadlineIn(p.read))
	}
}

func deadlineIn(wait time.Duration) time.Time {
	if wait <= 0 {
		return time.Time{}
	}
	return time.Now().Add(wait)
}

// bodyStride is how much of a body must arrive within each read timeout. One
// byte is not enough, or a trickle could hold a connection for ever.
const bodyStride = 64 << 10

type pacedBody struct {
	io.ReadCloser
	pace
	sinceRenewal int
}

func (b *pacedBody) Read(p []byte) (int, error) {
	if b.sinceRenewal >= bodyStride {
		b.sinceRenewal = 0
		b.renew()
	}
	n, err := b.ReadCloser.Read(p)
	if b.sinceRenewal += n; err != nil {
		// net/http now watches for a hang-up, which a read deadline would fake.
		b.sinceRenewal = 0
	}
	return n, err
}
