//go:build !windows

package errno

import "syscall"

// Errors of sockets, for errors.Is.
const (
	AddressInUse = syscall.EADDRINUSE
	Refused      = syscall.ECONNREFUSED
	Reset        = syscall.ECONNRESET
	BrokenPipe   = syscall.EPIPE
)
