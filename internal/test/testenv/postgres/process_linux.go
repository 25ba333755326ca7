package postgres

import (
	"os"
	"os/exec"
	"syscall"
)

const (
	supported         = true
	immediateShutdown = syscall.SIGQUIT
)

// confine makes the server end with the test process, and not run as root, which it refuses.
func confine(command *exec.Cmd) error {
	const nobody = 65534
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: immediateShutdown}
	if os.Geteuid() != 0 {
		return nil
	}
	command.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return os.Chown(command.Dir, nobody, nobody)
}
