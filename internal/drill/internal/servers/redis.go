//go:build unix

package servers

import (
	"context"
	"net"
	"syscall"
)

// Redis starts a Redis that keeps nothing across a restart.
func Redis(ctx context.Context) (*Server, error) {
	s, err := newServer("redis")
	if err != nil {
		return nil, err
	}
	s.URL = "redis://127.0.0.1:" + s.port + "/0"
	s.command = []string{"redis-server", "--bind", "127.0.0.1", "--port", s.port, "--save", "", "--appendonly", "no"}
	s.ready = func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", "127.0.0.1:"+s.port)
		if err != nil {
			return err
		}
		return conn.Close()
	}
	if err := s.Start(ctx); err != nil {
		s.Remove(syscall.SIGKILL)
		return nil, err
	}
	return s, nil
}
