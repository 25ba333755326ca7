package errno

import "golang.org/x/sys/windows"

// Errors of sockets, for errors.Is.
const (
	AddressInUse = windows.WSAEADDRINUSE
	Refused      = windows.WSAECONNREFUSED
	Reset        = windows.WSAECONNRESET
	BrokenPipe   = windows.WSAECONNABORTED
)
