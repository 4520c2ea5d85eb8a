package amqp

import (
	"errors"
	"net"
	"sync/atomic"

	amqp091 "github.com/rabbitmq/amqp091-go"

	"github.com/warlock/warlock/internal/outage"
)

// judge marks a failure to connect as an outage if the server said nothing at
// all, or that it is going down. The library's own errors cannot tell: RabbitMQ
// answers a wrong password with a pause and a closed socket.
func (s *session) judge(err error) error {
	reply, replied := errors.AsType[*amqp091.Error](err)
	goingDown := replied && reply.Server && (reply.Code == amqp091.ConnectionForced || reply.Code == amqp091.InternalError)
	if goingDown || s.dialled && !s.heard.Load() && !outage.Misdirected(err) {
		return &outage.Error{Cause: err}
	}
	return err
}

// hearing is a socket that notes when anything arrives.
type hearing struct {
	net.Conn
	heard *atomic.Bool
}

func (h hearing) Read(p []byte) (int, error) {
	n, err := h.Conn.Read(p)
	if n > 0 {
		h.heard.Store(true)
	}
	return n, err
}
