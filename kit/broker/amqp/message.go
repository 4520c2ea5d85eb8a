package amqp

import (
	"sync"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"

	"github.com/warlock/warlock/kit/broker/internal/wire"
)

const (
	originHeader    = "warlock-origin"
	sequenceHeader  = "warlock-sequence"
	timeHeader      = "warlock-time"
	localeHeader    = "warlock-locale"
	requestIDHeader = "warlock-request-id"
)

func publishing(e *entry, origin string) amqp091.Publishing {
	headers := amqp091.Table{originHeader: origin, sequenceHeader: e.sequence, timeHeader: e.Time.UnixMilli()}
	if e.Locale != "" {
		headers[localeHeader] = e.Locale
	}
	if e.RequestID != "" {
		headers[requestIDHeader] = e.RequestID[:min(len(e.RequestID), 1024)]
	}
	return amqp091.Publishing{Headers: headers, DeliveryMode: amqp091.Persistent, MessageId: e.ID, Timestamp: e.Time, Body: e.Body}
}

// received also reads the messages of other programs, which have none of our headers.
func received(d *amqp091.Delivery, topic string) *wire.Message {
	m := &wire.Message{ID: d.MessageId, Topic: topic, Body: d.Body, Time: d.Timestamp.UTC()}
	if milliseconds, ok := d.Headers[timeHeader].(int64); ok {
		m.Time = time.UnixMilli(milliseconds).UTC()
	}
	m.Locale, _ = d.Headers[localeHeader].(string)
	m.RequestID, _ = d.Headers[requestIDHeader].(string)
	return m
}

// maxOrigins bounds the publishers that are remembered.
const maxOrigins = 4096

// repeats spots a message that its publisher sent again for want of a confirm.
type repeats struct {
	mu     sync.Mutex
	latest map[string]int64
}

func (r *repeats) seen(origin string, sequence int64) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	latest, known := r.latest[origin]
	if known && sequence <= latest {
		return true
	}
	if r.latest == nil || !known && len(r.latest) >= maxOrigins {
		r.latest = map[string]int64{}
	}
	r.latest[origin] = sequence
	return false
}

// receiveCopy passes on a message for the subscribers without a group. They got
// this process's own messages when those were published.
func (l *link) receiveCopy(d *amqp091.Delivery) {
	origin, _ := d.Headers[originHeader].(string)
	sequence, ours := d.Headers[sequenceHeader].(int64)
	if origin == l.origin || ours && l.repeats.seen(origin, sequence) {
		return
	}
	l.receive(received(d, d.RoutingKey))
}
