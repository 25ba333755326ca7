package tcp

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func message(payload string) adapters.Message { return harness.Message("pager", payload) }

func listenKeys(address string) string {
	return fmt.Sprintf("listen: {address: %q, plaintext: true}, allow: [127.0.0.1], ", address)
}

// startListener runs a listening adapter, and returns its address.
func startListener(t *testing.T, keys string) (*harness.Harness, string) {
	t.Helper()
	address := testenv.FreeAddress(t)
	return harness.Connect(t, Plugin(), "{"+listenKeys(address)+keys+"}", "pager"), address
}

// startClient runs an adapter that connects to the port that it returns.
func startClient(t *testing.T, keys string, topics ...string) (*harness.Harness, net.Listener) {
	t.Helper()
	port := listen(t, testenv.FreeAddress(t))
	r := harness.Prepare(t, Plugin(), fmt.Sprintf("{connect: %q, %s}", port.Addr(), keys), topics...)
	r.Start()
	return r, port
}

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	port, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = port.Close() })
	return port
}

func listenUDP(t *testing.T) net.PacketConn {
	t.Helper()
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	_ = socket.SetDeadline(time.Now().Add(testenv.Patience))
	return socket
}

func freeUDPAddress(t *testing.T) net.Addr {
	socket := listenUDP(t)
	defer socket.Close()
	return socket.LocalAddr()
}

// peer is the other end of one connection.
type peer struct {
	net.Conn
	t      *testing.T
	reader *bufio.Reader
}

func newPeer(t *testing.T, conn net.Conn, err error) *peer {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(testenv.Patience))
	return &peer{Conn: conn, t: t, reader: bufio.NewReader(conn)}
}

func dial(t *testing.T, address string) *peer {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	return newPeer(t, conn, err)
}

func accept(t *testing.T, port net.Listener) *peer {
	t.Helper()
	_ = port.(*net.TCPListener).SetDeadline(time.Now().Add(testenv.Patience))
	conn, err := port.Accept()
	return newPeer(t, conn, err)
}

func (p *peer) say(text string) *peer {
	p.t.Helper()
	if _, err := io.WriteString(p, text); err != nil {
		p.t.Fatal(err)
	}
	return p
}

func (p *peer) hear(want string) *peer {
	p.t.Helper()
	got := make([]byte, len(want))
	if n, err := io.ReadFull(p.reader, got); string(got) != want {
		p.t.Fatalf("the other side got %q and %v, want %q", got[:n], err, want)
	}
	return p
}

// rest returns all that comes until the adapter closes the connection.
func (p *peer) rest() string {
	p.t.Helper()
	rest, err := io.ReadAll(p.reader)
	if err != nil && strings.Contains(err.Error(), "timeout") {
		p.t.Fatal("the adapter does not close the connection")
	}
	return string(rest)
}

func (p *peer) reset() {
	_ = p.Conn.(*net.TCPConn).SetLinger(0)
	_ = p.Close()
}

// converse sends text on a connection of its own, and returns the answer.
func converse(t *testing.T, address, text string) string {
	t.Helper()
	p := dial(t, address).say(text)
	defer p.Close()
	_ = p.Conn.(*net.TCPConn).CloseWrite()
	return p.rest()
}

// publish publishes once, in the background.
func publish(t *testing.T, r *harness.Harness, payload string) <-chan error {
	r.AwaitConnected()
	result := make(chan error, 1)
	go func() {
		_, err := r.Publish(t.Context(), []adapters.Message{message(payload)})
		result <- err
	}()
	return result
}

func expectGaps(t *testing.T, r *harness.Harness, want int) {
	t.Helper()
	if got := r.Notices(); len(got) != want {
		t.Errorf("the notices are %q, want %d", got, want)
	}
}
