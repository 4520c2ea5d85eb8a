//go:build unix

package process

import (
	"fmt"
	"os"
	"syscall"
)

// Become runs binary in dir in place of this program, so that it gets every
// signal and its exit status is the caller's. It returns only if it cannot.
func Become(binary, dir string, args []string) error {
	if err := os.Chdir(dir); err != nil {
		return err
	}
	if err := os.Setenv("PWD", dir); err != nil {
		return err
	}
	return fmt.Errorf("run %s: %w", binary, syscall.Exec(binary, append([]string{binary}, args...), os.Environ()))
}

func ownGroup() *syscall.SysProcAttr {
	attributes := &syscall.SysProcAttr{Setpgid: true}
	endWithParent(attributes)
	return attributes
}

func interrupt(p *os.Process) error { return p.Signal(syscall.SIGTERM) }
