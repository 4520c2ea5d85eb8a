//go:build unix

// Package servers runs a PostgreSQL and a Redis that the drill may crash at will.
package servers

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// Server is a child process that keeps its loopback port and its folder across restarts.
type Server struct {
	URL string

	dir     string
	port    string
	command []string
	user    *syscall.Credential
	ready   func(context.Context) error
	process *os.Process
	exited  chan struct{}
}

func newServer(name string) (*Server, error) {
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "warlock-drill-"+name)
	return &Server{dir: dir, port: port}, err
}

// freePort stays below the ports that the system hands out, so that nothing
// takes it while its server is down.
func freePort() (port string, err error) {
	for range 20 {
		port = strconv.Itoa(20000 + rand.IntN(10000))
		var listener net.Listener
		if listener, err = net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			return port, listener.Close()
		}
	}
	return "", err
}

func (s *Server) child(command ...string) *exec.Cmd {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.user}
	return cmd
}

// Start returns once the server answers.
func (s *Server) Start(ctx context.Context) error {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	cmd := s.child(s.command...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		defer close(exited)
		_ = cmd.Wait() // It is meant to be crashed.
	}()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-exited:
			said, _ := os.ReadFile(log.Name())
			return fmt.Errorf("%s did not start:\n%s", s.command[0], said)
		case <-time.After(50 * time.Millisecond):
			if s.ready(ctx) == nil {
				return nil
			}
		}
	}
}

// Signal sends a signal that does not end the server.
func (s *Server) Signal(signal syscall.Signal) error { return s.process.Signal(signal) }

// End sends a signal, and waits for the server to go.
func (s *Server) End(signal syscall.Signal) {
	if s.process != nil {
		_ = s.process.Signal(signal) // It fails only if the process has gone.
		<-s.exited
	}
}

// Remove ends the server with a signal, and deletes its folder.
func (s *Server) Remove(signal syscall.Signal) {
	s.End(signal)
	_ = os.RemoveAll(s.dir) // It is a temporary folder.
}
