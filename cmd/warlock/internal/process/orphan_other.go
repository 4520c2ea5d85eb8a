//go:build unix && !linux

package process

import "syscall"

// endWithParent has no portable form outside Linux.
func endWithParent(*syscall.SysProcAttr) {}
