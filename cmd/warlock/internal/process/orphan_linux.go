package process

import "syscall"

// endWithParent leaves no server behind when warlock dev is killed.
func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGTERM }
