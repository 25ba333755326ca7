package errno_test

import (
	"errors"
	"net"
	"testing"

	"ucrigw/internal/errno"
)

func TestRealSocketsFailWithTheseErrors(t *testing.T) {
	server, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	address := server.Addr().(*net.TCPAddr)
	if _, err := net.ListenTCP("tcp", address); !errors.Is(err, errno.ErrAddressInUse) {
		t.Errorf("a second listener gets %v", err)
	}

	client, err := net.DialTCP("tcp", nil, address)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	accepted, err := server.AcceptTCP()
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(accepted.SetLinger(0), accepted.Close(), server.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := client.Read(make([]byte, 1)); !errors.Is(err, errno.ErrReset) {
		t.Errorf("reading after a reset gets %v", err)
	}
	if _, err := client.Write([]byte("x")); !errors.Is(err, errno.ErrBrokenPipe) && !errors.Is(err, errno.ErrReset) {
		t.Errorf("writing after a reset gets %v", err)
	}
	if _, err := net.DialTCP("tcp", nil, address); !errors.Is(err, errno.ErrRefused) {
		t.Errorf("dialling a closed port gets %v", err)
	}
}
