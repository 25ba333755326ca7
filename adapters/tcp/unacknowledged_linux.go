package tcp

import (
	"net"

	"golang.org/x/sys/unix"

	"ucrigw/adapters/adapterkit"
)

// unacknowledged reports whether the other machine has yet to acknowledge bytes
// that were written. It fails if it never will.
func unacknowledged(socket net.Conn) (pending bool, err error) {
	tcp, ok := socket.(*net.TCPConn)
	if !ok {
		return false, nil
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return false, err
	}
	var reset bool
	err = raw.Control(func(fd uintptr) {
		// The state is read first: once it is closed, the count is final.
		info, infoErr := unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO)
		reset = infoErr == nil && info.State == unix.BPF_TCP_CLOSE
		count, countErr := unix.IoctlGetInt(int(fd), unix.SIOCOUTQ)
		pending = countErr == nil && count > 0
	})
	if err != nil || pending && reset {
		return false, adapterkit.ErrHungUp
	}
	return pending, nil
}
