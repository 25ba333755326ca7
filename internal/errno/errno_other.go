//go:build !windows

package errno

import "syscall"

// Errors of sockets, for errors.Is.
const (
	ErrAddressInUse = syscall.EADDRINUSE
	ErrRefused      = syscall.ECONNREFUSED
	ErrReset        = syscall.ECONNRESET
	ErrBrokenPipe   = syscall.EPIPE
)
