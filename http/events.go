package whttp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/warlock/warlock/reflectx/resource"
)

// Events is output as server-sent events, with no time limit.
type Events[T any] struct {
	// Run sends events until it returns. Its context ends when the client leaves
	// or the server stops; send fails from then on. send is safe for concurrent
	// use. Any other error is sent as a last event named "error". The stream is
	// open before Run is called, and Run is not called for HEAD.
	Run func(ctx context.Context, send func(Event[T]) error) error
	// KeepAlive is the time between comments that keep proxies from hanging up:
	// 15 s by default, and off when negative.
	KeepAlive time.Duration
	// Retry tells browsers how long to wait before they reconnect.
	Retry time.Duration
}

// Event is one server-sent event. Data is sent as JSON. A browser that
// reconnects sends the last ID it saw in the header Last-Event-ID.
type Event[T any] struct {
	Name, ID string
	Data     T
}

func (Events[T]) describe(route *Route) {
	route.Out, route.ContentType = reflect.TypeFor[T](), "text/event-stream"
}

func (e Events[T]) send(c *Context, status int) error {
	if e.Run == nil {
		return errors.New("a whttp.Events needs a Run function")
	}
	ctx, release := c.untilStop(c.ctx)
	defer release()
	stream := &eventStream{hangUp: release, out: newFlusher(ctx, c, func() {
		c.Header().Set("Content-Type", "text/event-stream")
		c.Header().Set("Cache-Control", "no-store")
		c.beginStream(status)
	})}
	defer stream.close()
	if stream.out.begin(); c.req.Method == http.MethodHead {
		return nil
	}
	opening := []byte(": open\n\n")
	if e.Retry > 0 {
		opening = fmt.Appendf(nil, "retry: %d\n\n", e.Retry.Milliseconds())
	}
	if stream.write(opening) != nil {
		return nil
	}
	if e.KeepAlive >= 0 {
		go stream.keepAlive(ctx, cmp.Or(e.KeepAlive, 15*time.Second))
	}

	err := e.Run(ctx, func(event Event[T]) error { return stream.send(ctx, event.Name, event.ID, &event.Data) })
	if err != nil && !errors.Is(err, errClientGone) && (ctx.Err() == nil || !errors.Is(err, ctx.Err())) {
		// The client may be gone by now, and the error is logged either way.
		_ = stream.send(ctx, "error", "", usualShape(stream.explain(c, err), c.core.config.Validation))
	}
	return nil
}

// eventStream lets any goroutine write, and none once the handler is over.
type eventStream struct {
	mu     sync.Mutex
	out    *flusher
	hangUp func()
}

func (s *eventStream) write(frame []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.out == nil {
		return context.Canceled
	}
	_, err := s.out.Write(frame)
	if err != nil {
		s.hangUp()
	}
	return err
}

func (s *eventStream) explain(c *Context, err error) Failure {
	s.mu.Lock()
	defer s.mu.Unlock()
	return c.explain(err)
}

func (s *eventStream) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.out.w.whole = true
	s.out = nil
}

func (s *eventStream) keepAlive(ctx context.Context, every time.Duration) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			_ = s.write([]byte(": keep-alive\n\n")) // a failure ends ctx
		}
	}
}

func (s *eventStream) send(ctx context.Context, name, id string, data any) error {
	if strings.ContainsAny(name+id, "\r\n\x00") {
		return fmt.Errorf("an event's name and id cannot hold a line break or NUL: %q, %q", name, id)
	}
	body, err := resource.Marshal(ctx, data)
	if err != nil {
		return err
	}
	var frame []byte
	if name != "" {
		frame = fmt.Appendf(frame, "event: %s\n", name)
	}
	if id != "" {
		frame = fmt.Appendf(frame, "id: %s\n", id)
	}
	// JSON has line breaks only as the spacing of a type's own marshaler.
	for line := range bytes.FieldsFuncSeq(body, func(r rune) bool { return r == '\r' || r == '\n' }) {
		frame = fmt.Appendf(frame, "data: %s\n", line)
	}
	return s.write(append(frame, '\n'))
}
