package amqp

import (
	"errors"
	"fmt"
	"sync/atomic"

	amqp091 "github.com/rabbitmq/amqp091-go"

	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
)

const consumerTag = "member"

// member is a session's part in a group. It has a channel of its own, so that a
// queue which the server refuses harms no other.
type member struct {
	// channel is nil for a member that only made sure of the queue.
	channel *amqp091.Channel
	claims  background.Tasks
	// ended is set once no more messages will come.
	ended atomic.Bool
}

func (s *session) applyGroups(wanted map[*wire.Group]bool) (refused error) {
	for g, m := range s.members {
		if consume, joined := wanted[g]; !joined || consume != (m.channel != nil) || m.ended.Load() {
			m.leave()
			delete(s.members, g)
		}
	}
	for g, consume := range wanted {
		if s.members[g] != nil {
			continue
		}
		m, err := s.join(g, consume)
		if err != nil {
			refused = errors.Join(refused, fmt.Errorf("the queue %s: %w", s.link.names.queue(g), err))
			continue
		}
		s.members[g] = m
	}
	return refused
}

func (s *session) join(g *wire.Group, consume bool) (*member, error) {
	channel, err := s.consuming.Channel()
	if err != nil {
		return nil, err
	}
	if err := s.declare(channel, g); err != nil || !consume {
		_ = channel.Close()
		return &member{}, err
	}
	var deliveries <-chan amqp091.Delivery
	if err = channel.Qos(g.Prefetch, 0, false); err == nil {
		deliveries, err = channel.Consume(s.link.names.queue(g), consumerTag, false, false, false, false, nil)
	}
	if err != nil {
		_ = channel.Close()
		return nil, err
	}
	m := &member{channel: channel}
	s.running.Go(func() {
		for d := range deliveries {
			m.claims.Begin()
			g.Receive(received(&d, g.Topic), claim{m, d.DeliveryTag})
		}
		// If the server ended it, as when the queue is deleted, the group is joined anew.
		m.ended.Store(true)
		wake(s.link.changed)
		_ = m.claims.Wait(s.ctx)
		m.close()
	})
	return m, nil
}

// declare names no queue type, which leaves the choice to the virtual host's default.
func (s *session) declare(channel *amqp091.Channel, g *wire.Group) error {
	queue, failed := s.link.names.queue(g), s.link.names.failed(g)
	if _, err := channel.QueueDeclare(failed, true, false, false, false, nil); err != nil {
		return err
	}
	deadLetters := amqp091.Table{"x-dead-letter-exchange": "", "x-dead-letter-routing-key": failed}
	if _, err := channel.QueueDeclare(queue, true, false, false, false, deadLetters); err != nil {
		return err
	}
	return channel.QueueBind(queue, g.Topic, s.link.names.exchange, false, nil)
}

// leave takes no more messages. The channel closes when the last claim is
// settled, and that returns the abandoned ones to the queue.
func (m *member) leave() {
	if m.channel != nil && !m.ended.Load() {
		_ = m.channel.Cancel(consumerTag, false)
	}
}

func (m *member) close() {
	if m.channel != nil {
		_ = m.channel.Close()
	}
}

type claim struct {
	*member
	tag uint64
}

func (c claim) Lost() bool { return c.channel.IsClosed() }

// Settle can fail only with the channel, and then the server delivers the message again.
func (c claim) Settle(outcome wire.Outcome) {
	defer c.claims.End()
	switch outcome {
	case wire.Handled:
		_ = c.channel.Ack(c.tag, false)
	case wire.Failed:
		_ = c.channel.Reject(c.tag, false)
	}
}
