// Package process starts and stops an application's binary, the same way on every system.
package process

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os/exec"
	"strings"
	"time"
)

// Child is a running program.
type Child struct {
	cmd *exec.Cmd
	// Done is closed when the program has ended.
	Done chan struct{}
}

// Start runs binary in dir, with env added to the environment. The terminal's
// Ctrl+C does not reach it, so that it is asked to stop only once, by Stop.
func Start(binary, dir string, env []string, stdout, stderr io.Writer) (*Child, error) {
	cmd := exec.Command(binary)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, stdout, stderr
	cmd.Env, cmd.SysProcAttr, cmd.WaitDelay = append(cmd.Environ(), env...), ownGroup(), time.Second
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	c := &Child{cmd: cmd, Done: make(chan struct{})}
	go func() {
		defer close(c.Done)
		_ = cmd.Wait() // Outcome tells how it ended.
	}()
	return c, nil
}

// Outcome says how the program ended, as in "exit status 1". Call it after Done is closed.
func (c *Child) Outcome() string { return c.cmd.ProcessState.String() }

// Stop asks the program to end, kills it if it has not after patience, and waits for it.
func (c *Child) Stop(patience time.Duration) {
	select {
	case <-c.Done:
		return
	default:
	}
	if interrupt(c.cmd.Process) != nil {
		patience = 0
	}
	select {
	case <-c.Done:
	case <-time.After(patience):
		_ = c.cmd.Process.Kill() // It fails only if the program has just ended.
		<-c.Done
	}
}

// Output runs binary in dir to its end, and returns what it printed. The error is its complaint.
func Output(ctx context.Context, binary, dir string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, binary, args...)
	var complaint bytes.Buffer
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = dir, &complaint, time.Second
	out, err := cmd.Output()
	if err != nil {
		return nil, errors.New(cmp.Or(strings.TrimSpace(complaint.String()), err.Error()))
	}
	return out, nil
}
