//go:build !linux

package binary

import "os/exec"

func dieWithParent(*exec.Cmd) {}
