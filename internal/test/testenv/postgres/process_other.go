//go:build !linux

package postgres

import (
	"os/exec"
	"syscall"
)

const (
	supported         = false
	immediateShutdown = syscall.SIGKILL
)

func confine(*exec.Cmd) error { return nil }
