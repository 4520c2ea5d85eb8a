package amqp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"

	"github.com/warlock/warlock/kit/broker/internal/wire"
)

const (
	// refusalPause is the wait before asking again for what the server refused.
	refusalPause = time.Second
	// closeTimeout is how long a goodbye may take before the sockets are cut.
	closeTimeout = time.Second
)

// session is a pair of connections that live and die together. There are two
// because RabbitMQ, when short of memory or disk, stops reading from one that
// publishes, and it needs the acknowledgements to recover.
type session struct {
	link *link
	// ctx ends with the session, and closes its sockets.
	ctx     context.Context
	fail    context.CancelCauseFunc
	running sync.WaitGroup

	connections []*amqp091.Connection
	consuming   *amqp091.Connection
	publisher   *amqp091.Channel
	listener    *amqp091.Channel
	copies      string
	members     map[*wire.Group]*member
	// refused is why some group could not be joined at the last try.
	refused error
	// dialled is set once a connection has been tried, and heard once the server has sent anything.
	dialled bool
	heard   atomic.Bool
}

// connect opens a session, with every queue in place before anything is published.
func (l *link) connect(ctx context.Context) (*session, error) {
	s := &session{link: l, copies: l.names.copies(), members: map[*wire.Group]*member{}}
	s.ctx, s.fail = context.WithCancelCause(context.Background())
	ctx, cancel := context.WithTimeoutCause(ctx, l.dialTimeout, fmt.Errorf("no answer within %v", l.dialTimeout))
	defer cancel()
	defer context.AfterFunc(ctx, func() { s.fail(context.Cause(ctx)) })()

	err := s.open()
	if err == nil {
		l.setDown(nil)
		err = s.apply()
	}
	if err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		s.fail(err)
		s.close()
		return nil, s.judge(err)
	}
	return s, nil
}

func (s *session) open() (err error) {
	if _, s.publisher, err = s.dial("publisher"); err != nil {
		return err
	}
	if err := s.publisher.Confirm(false); err != nil {
		return err
	}
	if s.consuming, s.listener, err = s.dial("consumer"); err != nil {
		return err
	}
	if err := s.listener.ExchangeDeclare(s.link.names.exchange, amqp091.ExchangeDirect, true, false, false, false, nil); err != nil {
		return err
	}
	if _, err := s.listener.QueueDeclare(s.copies, false, true, true, false, nil); err != nil {
		return err
	}
	deliveries, err := s.listener.Consume(s.copies, "", true, true, false, false, nil)
	if err != nil {
		return err
	}
	cancelled := s.listener.NotifyCancel(make(chan string, 1))
	s.running.Go(func() {
		for d := range deliveries {
			s.link.receiveCopy(&d)
		}
		if _, byServer := <-cancelled; byServer {
			s.fail(errors.New("the server removed this process's queue"))
		}
	})
	return nil
}

// dial opens a connection with one channel, whose end is the end of the session.
func (s *session) dial(role string) (*amqp091.Connection, *amqp091.Channel, error) {
	properties := amqp091.NewConnectionProperties()
	properties.SetClientConnectionName(s.link.names.exchange + " " + role)
	connection, err := amqp091.DialConfig(s.link.url, amqp091.Config{
		Properties: properties,
		Dial: func(network, address string) (net.Conn, error) {
			s.dialled = true
			socket, err := new(net.Dialer).DialContext(s.ctx, network, address)
			if err != nil {
				return nil, err
			}
			s.running.Go(func() {
				<-s.ctx.Done()
				_ = socket.Close()
			})
			return hearing{socket, &s.heard}, nil
		},
	})
	if err != nil {
		return nil, nil, err
	}
	s.connections = append(s.connections, connection)
	channel, err := connection.Channel()
	if err != nil {
		return nil, nil, err
	}
	closed := channel.NotifyClose(make(chan *amqp091.Error, 1))
	s.running.Go(func() {
		if cause := <-closed; cause != nil {
			s.fail(cause)
		}
	})
	return connection, channel, nil
}

// serve publishes and applies changes until the session fails or ctx ends.
func (s *session) serve(ctx context.Context, logger *slog.Logger) error {
	defer s.close()
	// A server that has gone silent must not hold up Stop.
	s.running.Go(func() {
		select {
		case <-ctx.Done():
			s.pause(closeTimeout)
			s.fail(ctx.Err())
		case <-s.ctx.Done():
		}
	})
	s.running.Go(func() {
		if err := s.publish(logger); ctx.Err() == nil {
			s.fail(err)
		}
	})
	var reported error
	for {
		var again <-chan time.Time
		if s.refused != nil {
			again = time.After(refusalPause)
			if reported == nil {
				logger.ErrorContext(ctx, "broker: a group cannot be joined; trying again every second", "error", s.refused)
			}
		}
		reported = s.refused
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-s.ctx.Done():
			return context.Cause(s.ctx)
		case <-s.link.changed:
		case <-again:
		}
		if err := s.apply(); err != nil {
			s.fail(err)
			return context.Cause(s.ctx)
		}
	}
}

// apply makes the server's bindings and consumers what the broker wants.
func (s *session) apply() (err error) {
	topics, groups, done := s.link.wishes()
	defer done()
	for topic, wanted := range topics {
		if wanted {
			err = s.listener.QueueBind(s.copies, topic, s.link.names.exchange, false, nil)
		} else {
			err = s.listener.QueueUnbind(s.copies, topic, s.link.names.exchange, nil)
		}
		if err != nil {
			return err
		}
	}
	s.refused = s.applyGroups(groups)
	if s.consuming.IsClosed() {
		return errors.Join(amqp091.ErrClosed, s.refused)
	}
	return nil
}

func (s *session) pause(d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.ctx.Done():
	}
}

// close says goodbye, so that the last acknowledgements count, and waits for the goroutines.
func (s *session) close() {
	for _, m := range s.members {
		m.close()
	}
	for _, connection := range s.connections {
		_ = connection.CloseDeadline(time.Now().Add(closeTimeout))
	}
	s.fail(amqp091.ErrClosed)
	s.running.Wait()
}
