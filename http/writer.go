package whttp

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
)

// writer notes whether and how a request was answered.
type writer struct {
	http.ResponseWriter
	owner  *Context
	status int
	size   int64
	// whole is true once an answer was written in one piece, or its connection taken over.
	whole bool
}

func (w *writer) WriteHeader(status int) {
	if w.status != 0 {
		return
	}
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.status = status
	}
	w.ResponseWriter.WriteHeader(status)
	// gin's writer holds the status back, which a hijack would then lose.
	if lazy, ok := w.ResponseWriter.(interface{ WriteHeaderNow() }); ok && status == http.StatusSwitchingProtocols {
		lazy.WriteHeaderNow()
	}
}

func (w *writer) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	n, err := w.ResponseWriter.Write(p)
	w.size += int64(n)
	return n, err
}

// ReadFrom keeps sendfile within reach. Content of a known size, which is what
// [http.ServeContent] copies, gets the write timeout afresh for each stride.
func (w *writer) ReadFrom(r io.Reader) (total int64, err error) {
	w.WriteHeader(http.StatusOK)
	defer func() { w.size += total }()
	content, sized := r.(*io.LimitedReader)
	if !sized || content.N <= fileStride {
		return io.Copy(w.ResponseWriter, r)
	}
	for p := newPace(w.owner); content.N > 0; {
		p.allowWrite(p.write)
		n, err := io.Copy(w.ResponseWriter, io.LimitReader(content.R, min(content.N, fileStride)))
		total, content.N = total+n, content.N-n
		if err != nil || n == 0 {
			return total, err
		}
	}
	return total, nil
}

const fileStride = 256 << 10

func (w *writer) Flush() { _ = w.FlushError() }

func (w *writer) FlushError() error {
	w.WriteHeader(http.StatusOK)
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// CloseNotify is here because gin's Stream asserts it.
func (w *writer) CloseNotify() <-chan bool {
	closed := make(chan bool, 1)
	context.AfterFunc(w.owner.ctx, func() { closed <- true })
	return closed
}

func (w *writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// Hijack returns a connection that the [Server] closes at the end of its Stop.
func (w *writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	w.status, w.whole = http.StatusSwitchingProtocols, true
	_, watched := conn.(*hijacked)
	if run := serverRunOf(w.owner.ctx); run != nil && !watched {
		return &hijacked{conn, context.AfterFunc(run.stopped, func() { _ = conn.Close() })}, buffered, nil
	}
	return conn, buffered, nil
}

type hijacked struct {
	net.Conn
	forget func() bool
}

func (h *hijacked) Close() error {
	h.forget()
	return h.Conn.Close()
}
