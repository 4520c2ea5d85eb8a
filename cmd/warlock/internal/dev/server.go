package dev

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/warlock/warlock/cmd/warlock/internal/process"
)

const (
	loopback = "127.0.0.1"
	// patience is given first to the requests in flight, and then to the application to end.
	patience = 10 * time.Second
	// startLimit leaves time for migrations and slow connectors.
	startLimit = 2 * time.Minute
)

// server is the running application.
type server struct {
	*process.Child
	address string
}

// environment tells the application that it is behind the gate.
func (s *session) environment() ([]string, error) {
	own, err := s.settings()
	if err != nil {
		return nil, err
	}
	env := []string{"HTTP_HOST=" + loopback, "TRUSTED_PROXIES=" + strings.Join(append(own.TrustedProxies, loopback), ",")}
	if own.BaseURL == "" {
		env = append(env, "BASE_URL="+s.publicURL)
	}
	return env, nil
}

// replace stops the old server before it starts the new, since the two may want the same files and ports.
func (s *session) replace(ctx context.Context, binary string, env []string) error {
	s.stop()
	err := s.start(ctx, binary, env)
	if err == nil {
		binary, s.lastGood = s.lastGood, binary
	} else if s.lastGood != "" && ctx.Err() == nil {
		if fallback := s.start(ctx, s.lastGood, env); fallback != nil {
			err = fmt.Errorf("%w; the last good build does not start either", err)
		}
	}
	if binary != "" {
		_ = os.RemoveAll(filepath.Dir(binary)) // What remains goes at the end of the run.
	}
	return err
}

func (s *session) stop() {
	if s.server != nil {
		s.gate.shut()
		s.gate.drain(patience)
		s.server.Stop(patience)
		s.server = nil
	}
}

// start returns once the application answers. It takes its port first, so that alone says nothing.
func (s *session) start(ctx context.Context, binary string, env []string) error {
	port, err := freePort()
	if err != nil {
		return err
	}
	child, err := process.Start(binary, s.project.Home, append(env, "HTTP_PORT="+port), s.Stdout, s.Stderr)
	if err != nil {
		return err
	}
	address := net.JoinHostPort(loopback, port)
	ctx, cancel := context.WithTimeout(ctx, startLimit)
	defer cancel()
	for {
		if s.answers(ctx, address) {
			s.server = &server{child, address}
			return nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-child.Done:
			return fmt.Errorf("the application did not start (%s)", child.Outcome())
		case <-ctx.Done():
			child.Stop(patience)
			return fmt.Errorf("the application did not answer on HTTP_PORT within %s: does main call app.Main()?", startLimit)
		}
	}
}

// answers takes any status for a yes, since an application may leave /health out.
func (s *session) answers(ctx context.Context, address string) bool {
	probe, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/health", nil)
	if err != nil {
		return false
	}
	answer, err := s.gate.transport.RoundTrip(probe)
	return err == nil && answer.Body.Close() == nil
}

func freePort() (string, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(loopback, "0"))
	if err != nil {
		return "", err
	}
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port, listener.Close()
}
