package broker

import (
	"context"
	"slices"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker/internal/wire"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/retry"
)

// delivery is a message that waits for a handler. Only one from a group's queue
// on a server has a claim.
type delivery struct {
	*wire.Message
	claim wire.Claim
}

func (d delivery) settle(outcome wire.Outcome) {
	if d.claim != nil {
		d.claim.Settle(outcome)
	}
}

func (s *Subscription) receive(m *wire.Message, claim wire.Claim) {
	if !s.offer(m, claim) {
		claim.Settle(wire.Abandoned)
	}
}

// offer queues a message and never blocks. The server bounds those with a claim.
func (s *Subscription) offer(m *wire.Message, claim wire.Claim) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed || s.refusing:
		return false
	case claim != nil:
		s.waiting = slices.DeleteFunc(s.waiting, s.dropLost)
	case !s.broker.limit.Admits(len(s.waiting), s.bytes, m):
		s.missed++
		return false
	}
	s.waiting = append(s.waiting, delivery{m, claim})
	s.bytes += int64(len(m.Body))
	s.dispatch()
	return true
}

// dropLost gives up a message that went back to the server with its connection.
func (s *Subscription) dropLost(d delivery) bool {
	if !d.claim.Lost() {
		return false
	}
	s.bytes -= int64(len(d.Body))
	d.settle(wire.Abandoned)
	return true
}

// dispatch starts workers, which last only while there are messages. It needs s.mu.
func (s *Subscription) dispatch() {
	for s.run != nil && s.workers < s.concurrency && len(s.waiting) > 0 {
		s.workers++
		first, r := s.pop(), s.run
		s.broker.handlers.Go(func() {
			for d, more := first, true; more; d, more = s.next(r) {
				d.settle(s.handle(r, d))
			}
		})
	}
}

func (s *Subscription) pop() delivery {
	d := s.waiting[0]
	s.waiting[0] = delivery{}
	s.waiting = s.waiting[1:]
	s.bytes -= int64(len(d.Body))
	return d
}

// next gives a worker its next message, or retires it.
func (s *Subscription) next(r *run) (d delivery, more bool) {
	s.mu.Lock()
	missed := s.missed
	s.missed = 0
	if more = len(s.waiting) > 0 && r.ctx.Err() == nil; more {
		d = s.pop()
	} else if s.workers--; s.run != r {
		s.dispatch()
	}
	s.mu.Unlock()
	if missed > 0 {
		background.Logger(r.ctx).WarnContext(r.ctx, "broker: a subscriber is too slow and missed messages", "topic", s.topic, "group", s.group, "missed", missed)
	}
	return d, more
}

// discard empties the queue, and counts the messages that exist nowhere else.
func (s *Subscription) discard() (lost int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range s.waiting {
		if d.settle(wire.Abandoned); d.claim == nil {
			lost++
		}
	}
	s.run, s.waiting, s.bytes = nil, nil, 0
	return lost
}

func (s *Subscription) handle(r *run, d delivery) wire.Outcome {
	if d.claim != nil && d.claim.Lost() {
		return wire.Abandoned
	}
	locale, _ := i18n.Normalize(d.Locale)
	ctx, values := ambient.DeriveWithLocale(r.ctx, locale)
	values.RequestID = d.RequestID

	// Stop ends the waits between attempts, but the first attempt is always made.
	attempts, cancel := context.WithCancel(ctx)
	defer cancel()
	var release func() bool
	err := retry.Do(attempts, func(context.Context) error {
		err := background.Call(func() error { return s.handler(ctx, messageOf(d.Message)) })
		if err != nil && release == nil {
			release = context.AfterFunc(r.patience, cancel)
		}
		return err
	}, s.retry...)
	if release != nil {
		release()
	}
	if err == nil {
		return wire.Handled
	}
	logger := background.Logger(ctx).With("topic", s.topic, "group", s.group, "id", d.ID, "error", err)
	if d.claim != nil && r.patience.Err() != nil {
		logger.WarnContext(ctx, "broker: stopping, so an unfinished message goes back to its group")
		return wire.Abandoned
	}
	logger.ErrorContext(ctx, "broker: a handler failed")
	return wire.Failed
}
