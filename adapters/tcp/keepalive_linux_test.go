package tcp

import (
	"net"
	"testing"

	"golang.org/x/sys/unix"

	"ucrigw/internal/test/testenv"
)

func TestKeepAlivesFollowTheTimeout(t *testing.T) {
	socket := dial(t, listen(t, testenv.FreeAddress(t)).Addr().String()).Conn
	(&run{adapter: mustAdapter(t, "framing: line, timeout: 7s"), draining: t.Context()}).newConnection(socket, socket, 0)
	raw, err := socket.(*net.TCPConn).SyscallConn()
	if err != nil {
		t.Fatal(err)
	}
	for _, option := range []struct{ level, name, want int }{
		{unix.SOL_SOCKET, unix.SO_KEEPALIVE, 1}, {unix.IPPROTO_TCP, unix.TCP_KEEPIDLE, 7},
		{unix.IPPROTO_TCP, unix.TCP_KEEPINTVL, 7}, {unix.IPPROTO_TCP, unix.TCP_KEEPCNT, 3},
	} {
		var got int
		_ = raw.Control(func(fd uintptr) { got, err = unix.GetsockoptInt(int(fd), option.level, option.name) })
		if got != option.want {
			t.Errorf("option %d is %d, %v; want %d", option.name, got, err, option.want)
		}
	}
}
