// Package shop builds the example and runs it as real processes on loopback.
package shop

import (
	"context"
	"crypto/rand"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/warlock/warlock/internal/testenv"
)

// Password is that of the admin and of every customer.
const Password = "correct horse battery"

// Build compiles the example into dir. The working directory must be inside the module.
func Build(ctx context.Context, dir string) (binary string, err error) {
	binary = filepath.Join(dir, "shop")
	build := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", binary, "github.com/warlock/warlock/example")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the example: %w\n%s", err, out)
	}
	return binary, nil
}

// Shop is one deployment. Its processes see Env and nothing of the caller's environment.
type Shop struct {
	Binary, Dir string
	Env         map[string]string
	// MemoryCap is the most that a process may allocate, in bytes, or 0.
	MemoryCap int
}

// New returns a production deployment on a database, with a name and a secret of its own.
// It has no mail server, so each order logs a confirmation that could not be sent.
func New(binary, dir, databaseURL string) *Shop {
	return &Shop{Binary: binary, Dir: dir, Env: map[string]string{
		"APP_ENV":         "production",
		"APP_NAME":        testenv.Name(),
		"BASE_URL":        "http://shop.test",
		"HTTP_HOST":       "127.0.0.1",
		"HTTP_PORT":       "0",
		"HTTP_ACCESS_LOG": "false",
		"DATABASE_URL":    databaseURL,
		"JWT_SECRET":      rand.Text() + rand.Text(),
		"ADMIN_PASSWORD":  Password,
	}}
}

func (s *Shop) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, s.Binary, args...)
	if s.MemoryCap > 0 {
		capped := []string{"-c", `ulimit -d "$0" && exec "$@"`, strconv.Itoa(s.MemoryCap >> 10), s.Binary}
		cmd = exec.CommandContext(ctx, "sh", append(capped, args...)...)
	}
	cmd.Dir = s.Dir
	// The runtime's own memory grows with the cores it uses, and would eat into the cap.
	// The stacks of a crash would push its cause out of what Errors keeps.
	cmd.Env = []string{"GOMAXPROCS=4", "GOTRACEBACK=none"}
	for name, value := range s.Env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	return cmd
}

// Run runs one command of the example to its end, and returns all that it printed.
func (s *Shop) Run(ctx context.Context, args ...string) ([]byte, error) {
	out, err := s.command(ctx, args...).CombinedOutput()
	if err != nil {
		return out, fmt.Errorf("shop %v: %w\n%s", args, err, out)
	}
	return out, nil
}

// Prepare migrates and seeds the database.
func (s *Shop) Prepare(ctx context.Context) error {
	if _, err := s.Run(ctx, "migrate"); err != nil {
		return err
	}
	_, err := s.Run(ctx, "seed")
	return err
}
