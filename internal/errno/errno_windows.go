package errno

import "golang.org/x/sys/windows"

// Errors of sockets, for errors.Is.
const (
	ErrAddressInUse = windows.WSAEADDRINUSE
	ErrRefused      = windows.WSAECONNREFUSED
	ErrReset        = windows.WSAECONNRESET
	ErrBrokenPipe   = windows.WSAECONNABORTED
)
