package whttp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/http/internal/drain"
)

// ServerConfig sets up a [Server]. A zero timeout takes its default, and a negative one is off.
type ServerConfig struct {
	// Addr is host:port, 127.0.0.1:3000 by default. Port 0 picks a free one.
	Addr string
	// Listener replaces Addr. The server closes it when it stops.
	Listener net.Listener
	// ReadHeaderTimeout (10 s) and ReadTimeout (1 min) bound the reading of a
	// request's headers, and of all of it. Every 64 KiB of a body that arrives
	// starts ReadTimeout and WriteTimeout afresh.
	ReadHeaderTimeout, ReadTimeout time.Duration
	// WriteTimeout (90 s) bounds the time from a request's headers to the end
	// of its answer. For a file or a stream it bounds each write instead.
	WriteTimeout time.Duration
	// IdleTimeout (2 min) bounds the wait for a connection's next request.
	IdleTimeout time.Duration
	// MaxHeaderBytes is 64 KiB by default.
	MaxHeaderBytes int
	// Logger takes net/http's own complaints. It is [slog.Default] by default.
	Logger *slog.Logger
}

// Server is the connector that serves a handler over HTTP/1.1.
type Server struct {
	handler http.Handler
	config  ServerConfig
	// lifecycle orders Start and Stop. Addr and Check do not wait for them.
	lifecycle sync.Mutex
	run       atomic.Pointer[serverRun]
}

// serverRun lasts from one Start to its Stop. Requests find it in their context.
type serverRun struct {
	server   *http.Server
	listener *drain.Listener
	// stopping ends when Stop begins, and stopped when it is over.
	stopping, stopped  context.Context
	beginStop, endStop context.CancelFunc
	// served is closed when no more connections are accepted, for the reason in err.
	served   chan struct{}
	err      error
	draining atomic.Bool
}

type serverRunKey struct{}

// NewServer returns a server that listens once it is started.
func NewServer(handler http.Handler, config ServerConfig) *Server {
	return &Server{handler: handler, config: config}
}

// Name is "http".
func (s *Server) Name() string { return "http" }

// Start listens, and serves in the background. A handler that is a [Router] is built first.
func (s *Server) Start(ctx context.Context) error {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	if run := s.run.Load(); run != nil && run.stopped.Err() == nil {
		return errors.New("the HTTP server is already started")
	}
	if router, ok := s.handler.(*Router); ok {
		if err := router.Build(); err != nil {
			return err
		}
	}
	listener := s.config.Listener
	if listener == nil {
		var err error
		if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(s.config.Addr, "127.0.0.1:3000")); err != nil {
			return fmt.Errorf("start the HTTP server: %w", err)
		}
	}
	run := s.newRun(listener)
	s.run.Store(run)
	go func() {
		run.err = run.server.Serve(run.listener)
		close(run.served)
	}()
	return nil
}

func (s *Server) newRun(listener net.Listener) *serverRun {
	run := &serverRun{listener: &drain.Listener{Listener: listener}, served: make(chan struct{})}
	run.stopping, run.beginStop = context.WithCancel(context.Background())
	run.stopped, run.endStop = context.WithCancel(context.Background())
	run.server = &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			if run.draining.Load() {
				w.Header().Set("Connection", "close")
			}
			s.handler.ServeHTTP(w, req)
		}),
		ReadHeaderTimeout: cmp.Or(s.config.ReadHeaderTimeout, 10*time.Second),
		ReadTimeout:       cmp.Or(s.config.ReadTimeout, time.Minute),
		WriteTimeout:      cmp.Or(s.config.WriteTimeout, 90*time.Second),
		IdleTimeout:       cmp.Or(s.config.IdleTimeout, 2*time.Minute),
		MaxHeaderBytes:    cmp.Or(s.config.MaxHeaderBytes, 64<<10),
		ErrorLog:          slog.NewLogLogger(cmp.Or(s.config.Logger, slog.Default()).Handler(), slog.LevelWarn),
		ConnState:         run.listener.Track,
		BaseContext:       func(net.Listener) context.Context { return context.WithValue(run.stopped, serverRunKey{}, run) },
	}
	return run
}

// Addr is the host:port that the server listens on, or "" before it does.
func (s *Server) Addr() string {
	if run := s.run.Load(); run != nil {
		return run.listener.Addr().String()
	}
	if s.config.Listener != nil {
		return s.config.Listener.Addr().String()
	}
	return ""
}

// Check fails unless the server is accepting connections.
func (s *Server) Check(context.Context) error {
	run := s.run.Load()
	if run == nil || run.stopping.Err() != nil {
		return errors.New("the HTTP server is not running")
	}
	select {
	case <-run.served:
		return fmt.Errorf("the HTTP server no longer accepts connections: %w", run.err)
	default:
		return nil
	}
}

// Stop refuses new connections, ends streams, and answers every request that
// has begun to arrive. It then closes hijacked connections. If ctx ends first,
// the requests that are left are cut off, and the error says how many.
func (s *Server) Stop(ctx context.Context) error {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	run := s.run.Load()
	if run == nil || run.stopped.Err() != nil {
		return nil
	}
	defer run.endStop()

	// Clients are told to leave only once they can no longer reconnect here.
	run.listener.Refuse()
	<-run.served
	run.draining.Store(true)
	run.beginStop()

	unfinished := run.listener.Wait(ctx)
	err := run.server.Close()
	if unfinished > 0 {
		return fmt.Errorf("the HTTP server cut off %d unfinished requests: %w", unfinished, ctx.Err())
	}
	return err
}

// serverRunOf is nil for a request that another server took.
func serverRunOf(ctx context.Context) *serverRun {
	run, _ := ctx.Value(serverRunKey{}).(*serverRun)
	return run
}
