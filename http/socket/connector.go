package socket

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/config"
)

// grace is how long cancelled handlers get to return.
const grace = 500 * time.Millisecond

// connector keeps the lifecycle out of the Server's API. Being late, it does
// not start for commands, which can emit all the same.
type connector struct{ *Server }

func (connector) Name() string { return "socket" }
func (connector) Late() bool   { return true }

func (s connector) Start(ctx context.Context) (err error) {
	if err := s.prepare(); err != nil {
		return err
	}
	if s.subscription, err = broker.From(s.app).Subscribe(topic, s.obey); err != nil {
		return err
	}
	s.mu.Lock()
	s.running = true
	s.mu.Unlock()
	if s.own == nil {
		return nil
	}
	if err := s.own.Start(ctx); err != nil {
		return errors.Join(err, s.Stop(ctx))
	}
	s.logger().InfoContext(ctx, "listening for sockets", "url", "http://"+s.own.Addr())
	return nil
}

// Stop closes the connections without a word, which is what makes clients reconnect.
// Handlers that have begun, and the OnDisconnect functions, may run until ctx ends.
func (s connector) Stop(ctx context.Context) (err error) {
	s.mu.Lock()
	s.running = false
	open := slices.Collect(maps.Keys(s.connections))
	s.mu.Unlock()

	s.endServing()
	s.subscription.Close()
	for _, c := range open {
		c.close()
	}
	if s.own != nil {
		err = s.own.Stop(ctx)
	}

	idle := make(chan struct{})
	go func() {
		s.tasks.Wait()
		close(idle)
	}()
	defer s.endWork()
	select {
	case <-idle:
		return err
	case <-ctx.Done():
	}
	s.endWork()
	select {
	case <-idle:
		return errors.Join(err, fmt.Errorf("handlers were cancelled before they finished: %w", ctx.Err()))
	case <-time.After(grace):
		return errors.Join(err, fmt.Errorf("handlers were cancelled, and are still running: %w", ctx.Err()))
	}
}

// begin counts a task that Stop waits for. It reports false when the server is not running.
func (s *Server) begin() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running {
		s.tasks.Add(1)
	}
	return s.running
}

func (s *Server) newOwnServer() *whttp.Server {
	source := config.From(s.app)
	host, _ := source.Lookup("HTTP_HOST")
	if host == "" && source.Environment() != config.Production {
		host = "127.0.0.1"
	}
	r := whttp.NewRouter(s.router.Config())
	if origins, _ := source.Lookup("CORS_ORIGINS"); origins != "" {
		r.Use(middleware.CORS(strings.Split(origins, ",")))
	}
	s.mount(r)
	return whttp.NewServer(r, whttp.ServerConfig{Addr: net.JoinHostPort(strings.Trim(host, "[]"), strconv.Itoa(s.port)), Logger: s.logger()})
}
