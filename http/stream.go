package whttp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/warlock/warlock/http/internal/fields"
)

// Stream is output that is written piece by piece, with no time limit on the whole.
type Stream struct {
	// ContentType is application/octet-stream by default.
	ContentType string
	// Name makes the stream a download with that file name.
	Name string
	// Write produces the body; each write goes out at once. Its context ends when
	// the client leaves or the server stops. An error before the first write is
	// answered as usual. After it, the connection is cut, so that the client
	// cannot take a part for the whole. It is not called for HEAD.
	Write func(ctx context.Context, w io.Writer) error
}

var (
	errClientGone = errors.New("the client has gone")
	errStopping   = errors.New("the server is stopping")
)

func (Stream) describe(route *Route) { route.Out, route.ContentType = nil, "*/*" }

func (s Stream) send(c *Context, status int) error {
	if s.Write == nil {
		return errors.New("a whttp.Stream needs a Write function")
	}
	ctx, release := c.untilStop(c.ctx)
	defer release()
	out := newFlusher(ctx, c, func() {
		header := c.Header()
		header.Set("Content-Type", cmp.Or(s.ContentType, binaryType))
		header.Set("X-Content-Type-Options", "nosniff")
		if s.Name != "" {
			header.Set("Content-Disposition", fields.Disposition("attachment", s.Name))
		}
		c.beginStream(status)
	})
	if c.req.Method != http.MethodHead {
		if err := s.Write(ctx, out); err != nil {
			return blameEnd(ctx, err)
		}
	}
	out.begin()
	c.w.whole = true
	return nil
}

func (c *Context) beginStream(status int) {
	c.setLanguage(c.Header())
	c.Header().Set("X-Accel-Buffering", "no") // nginx would hold the pieces back
	c.w.WriteHeader(status)
}

// blameEnd tells a cancellation that came from the server's stop from others.
func blameEnd(ctx context.Context, err error) error {
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(ctx), errStopping) {
		return errStopping
	}
	return err
}

// flusher sends each write at once, and the header before the first.
type flusher struct {
	pace
	ctx    context.Context
	w      *writer
	header func()
}

// partingTime is left to a write that is under way when its stream ends.
const partingTime = time.Second

func newFlusher(ctx context.Context, c *Context, header func()) *flusher {
	f := &flusher{pace: newPace(c), ctx: ctx, w: c.w, header: header}
	f.allowWrite(0)
	return f
}

func (f *flusher) begin() {
	if f.w.status == 0 {
		f.header()
	}
}

func (f *flusher) Write(p []byte) (int, error) {
	if f.ctx.Err() != nil {
		return 0, f.ctx.Err()
	}
	f.begin()
	f.allowWrite(f.write)
	// A client that has stopped reading must not hold up the server's stop.
	hurried := make(chan struct{})
	stop := context.AfterFunc(f.ctx, func() {
		f.allowWrite(partingTime)
		close(hurried)
	})
	n, err := f.w.Write(p)
	if err == nil {
		if err = f.w.FlushError(); errors.Is(err, http.ErrNotSupported) {
			err = nil
		}
	}
	if stop() {
		f.allowWrite(0)
	} else {
		<-hurried
	}
	if err != nil {
		return n, fmt.Errorf("%w: %w", errClientGone, err)
	}
	return n, nil
}

// streamSignal ends the streams that began while it was current.
type streamSignal struct {
	ctx context.Context
	end context.CancelFunc
}

func newStreamSignal() *streamSignal {
	ctx, end := context.WithCancel(context.Background())
	return &streamSignal{ctx, end}
}

// EndStreams ends the streams, events and [LongLived] requests that are open.
// [Server] needs no such call; give it to [http.Server.RegisterOnShutdown] of another server.
func (r *Router) EndStreams() { r.core.streams.Swap(newStreamSignal()).end() }

// untilStop derives a context that also ends when the server begins to stop.
func (c *Context) untilStop(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	end := func() { cancel(errStopping) }
	forgetRouter := context.AfterFunc(c.core.streams.Load().ctx, end)
	forgetServer := func() bool { return false }
	if run := serverRunOf(parent); run != nil {
		forgetServer = context.AfterFunc(run.stopping, end)
	}
	return ctx, func() {
		forgetRouter()
		forgetServer()
		cancel(nil)
	}
}
