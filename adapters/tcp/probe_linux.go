package tcp

import (
	"context"
	"errors"
	"net"
	"syscall"
)

// probePort does as the health checks of load balancers do. It delays the last
// packet of TCP's handshake and resets the connection instead, so the server
// has nothing to accept.
func probePort(ctx context.Context, address string) error {
	dialer := net.Dialer{Control: func(_, _ string, socket syscall.RawConn) error {
		var optionErr error
		err := socket.Control(func(fd uintptr) {
			optionErr = errors.Join(
				syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 0),
				syscall.SetsockoptLinger(int(fd), syscall.SOL_SOCKET, syscall.SO_LINGER, &syscall.Linger{Onoff: 1}))
		})
		return errors.Join(err, optionErr)
	}}
	socket, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	return socket.Close()
}
