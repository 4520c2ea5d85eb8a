package amqp

import (
	"context"
	"log/slog"

	amqp091 "github.com/rabbitmq/amqp091-go"
)

// batchSize is the number of messages sent before their confirms are awaited.
const batchSize = 256

// publish sends the outbox, a batch at a time. What is not confirmed stays in it.
func (s *session) publish(logger *slog.Logger) error {
	box := s.link.outbox
	for s.ctx.Err() == nil {
		batch := box.oldest(batchSize)
		if len(batch) == 0 {
			select {
			case <-box.added:
			case <-s.ctx.Done():
			}
			continue
		}
		refused, err := s.send(batch)
		if err != nil {
			return err
		}
		if refused > 0 {
			logger.Warn("broker: the server refused messages; sending them again", "count", refused)
			s.pause(refusalPause)
		}
	}
	return context.Cause(s.ctx)
}

func (s *session) send(batch []*entry) (refused int, err error) {
	confirms := make([]*amqp091.DeferredConfirmation, len(batch))
	for i, e := range batch {
		if confirms[i], err = s.publisher.PublishWithDeferredConfirm(s.link.names.exchange, e.Topic, false, false, publishing(e, s.link.origin)); err != nil {
			return 0, err
		}
	}
	for i, confirm := range confirms {
		switch accepted, err := confirm.WaitContext(s.ctx); {
		case err != nil:
			return 0, context.Cause(s.ctx)
		case accepted:
			s.link.outbox.confirm(batch[i])
		case s.publisher.IsClosed():
			// The channel's watcher ends the session, with the server's reason.
			<-s.ctx.Done()
		default:
			refused++
		}
	}
	return refused, nil
}
