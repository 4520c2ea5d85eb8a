package shop

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Process is one replica.
type Process struct {
	// Addr is the host and port that it listens on.
	Addr string

	cmd    *exec.Cmd
	exited chan struct{}
	mu     sync.Mutex
	errors []string
}

// Start returns once a new replica listens. It is killed when ctx ends.
func (s *Shop) Start(ctx context.Context) (*Process, error) {
	p := &Process{cmd: s.command(ctx), exited: make(chan struct{})}
	log, err := p.cmd.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	listening := make(chan string, 1)
	go func() {
		defer close(p.exited)
		p.follow(log, listening)
		_ = p.cmd.Wait() // Stop reports the status.
	}()
	select {
	case p.Addr = <-listening:
		return p, nil
	case <-p.exited:
	case <-time.After(time.Minute):
		p.Kill()
	}
	return nil, fmt.Errorf("the shop did not start (%s):\n%s", p.cmd.ProcessState, p.Errors())
}

func (p *Process) follow(log io.Reader, listening chan<- string) {
	const keptLines, keptBytes = 60, 600
	for lines := bufio.NewReader(log); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		var record struct{ Level, Msg, URL string }
		switch err := json.Unmarshal([]byte(line), &record); {
		case record.Msg == "listening":
			listening <- strings.TrimPrefix(record.URL, "http://")
		case err != nil || record.Level == "ERROR":
			p.mu.Lock()
			p.errors = append(p.errors[max(0, len(p.errors)-keptLines):], strings.TrimSpace(line[:min(len(line), keptBytes)]))
			p.mu.Unlock()
		}
	}
}

// Errors returns the end of what the process has logged as errors, or printed as it crashed.
func (p *Process) Errors() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.errors, "\n")
}

// Kill sends SIGKILL, and waits for the process to go.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // It fails only if the process has gone.
	<-p.exited
}

// Stop sends SIGTERM, and fails unless the process exits with 0 in time.
func (p *Process) Stop(within time.Duration) error {
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // If the process has gone, its status says why.
	select {
	case <-p.exited:
	case <-time.After(within):
		p.Kill()
		return fmt.Errorf("the shop was still running %s after SIGTERM", within)
	}
	if !p.cmd.ProcessState.Success() {
		return fmt.Errorf("the shop ended with %s:\n%s", p.cmd.ProcessState, p.Errors())
	}
	return nil
}
