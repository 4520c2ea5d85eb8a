package broker

import (
	"time"

	"github.com/warlock/warlock/kit/retry"
)

// Option configures a Broker.
type Option func(*Broker)

// Prefix starts the names of the exchange and the queues on a server. Brokers
// with the same prefix exchange messages. The default is "warlock", which "" keeps.
func Prefix(prefix string) Option {
	return func(b *Broker) {
		if prefix != "" {
			b.prefix = prefix
		}
	}
}

// Buffer limits each queue in the process: that of the messages which the server
// has not confirmed, and that of each subscription. The default is 10,000
// messages and 64 MiB; 0 keeps either.
func Buffer(messages int, bytes int64) Option {
	return func(b *Broker) {
		if messages > 0 {
			b.limit.Messages = messages
		}
		if bytes > 0 {
			b.limit.Bytes = bytes
		}
	}
}

// Timeout limits each wait for the server: by Publish, by Subscribe and Listen,
// and by Stop. The default is five seconds, which 0 keeps.
func Timeout(d time.Duration) Option {
	return func(b *Broker) {
		if d > 0 {
			b.timeout = d
		}
	}
}

// Standby makes groups take no work from the server until [Broker.Work], so that
// a short command leaves it to the processes that serve. It changes nothing for
// the broker in the process, where nobody else could do the work.
func Standby() Option { return func(b *Broker) { b.standby = true } }

// SubscribeOption configures a Subscription.
type SubscribeOption func(*Subscription)

// Group makes the subscription a member of a named group: each message goes to
// one member among all the processes, and on a server it waits while there is
// none. A name is 1 to 48 letters, digits, dots, dashes and underscores.
func Group(name string) SubscribeOption {
	return func(s *Subscription) { s.group, s.grouped = name, true }
}

// Concurrency lets up to n messages, at most 1,000, be handled at once. With the
// default of 1 they are handled in order.
func Concurrency(n int) SubscribeOption { return func(s *Subscription) { s.concurrency = n } }

// Retry changes how a failing handler is tried again. By default a group tries
// five times, waiting 0.5, 1, 2 and 4 seconds, and any other subscription once.
func Retry(options ...retry.Option) SubscribeOption {
	return func(s *Subscription) { s.retry = append([]retry.Option{}, options...) }
}
