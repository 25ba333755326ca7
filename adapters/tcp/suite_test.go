package tcp

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/internal/test/testenv"
)

// wire is a framing as a station implements it, without the adapter's code.
type wire struct {
	write func(payload []byte) []byte
	read  func(*bufio.Reader) ([]byte, error)
}

func delimited(start string, end byte) wire {
	return wire{
		write: func(payload []byte) []byte { return fmt.Appendf(nil, "%s%s%c", start, payload, end) },
		read: func(r *bufio.Reader) ([]byte, error) {
			frame, err := r.ReadBytes(end)
			if err != nil {
				return nil, err
			}
			return frame[len(start) : len(frame)-1], nil
		},
	}
}

var wires = map[string]wire{
	"line": delimited("", '\n'), "nul": delimited("", 0), "stx-etx": delimited("\x02", 3),
	"length": {
		write: func(payload []byte) []byte {
			return append(binary.BigEndian.AppendUint32(nil, uint32(len(payload))), payload...)
		},
		read: func(r *bufio.Reader) ([]byte, error) {
			var length uint32
			if err := binary.Read(r, binary.BigEndian, &length); err != nil {
				return nil, err
			}
			payload := make([]byte, length)
			_, err := io.ReadFull(r, payload)
			return payload, err
		},
	},
	"close": {
		write: func(payload []byte) []byte { return payload },
		read: func(r *bufio.Reader) ([]byte, error) {
			payload, err := io.ReadAll(r)
			if err == nil && len(payload) == 0 {
				err = io.EOF
			}
			return payload, err
		},
	},
}

// station is the other side. It is also the suite's Link, since a proxy accepts connections even when cut.
type station struct {
	wire
	t       *testing.T
	address string
	// confirms makes it answer each message with ACK.
	confirms bool

	mu       sync.Mutex
	port     net.Listener
	conns    []net.Conn
	hanging  bool
	received [][]byte
}

func newStation(t *testing.T, framing string) *station {
	s := &station{wire: wires[framing], t: t, address: testenv.FreeAddress(t)}
	t.Cleanup(s.Cut)
	return s
}

func (s *station) Hang() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hanging = true
}

func (s *station) Cut() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.port != nil {
		_ = s.port.Close()
	}
	for _, conn := range s.conns {
		_ = conn.Close()
	}
	s.port, s.conns = nil, nil
}

func (s *station) Heal() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hanging = false; s.port != nil {
		return
	}
	port := listen(s.t, s.address)
	s.port = port
	go func() {
		for conn, err := port.Accept(); err == nil; conn, err = port.Accept() {
			go s.serve(conn)
		}
	}()
}

// serve discards what comes while the station hangs.
func (s *station) serve(conn net.Conn) {
	s.mu.Lock()
	s.conns = append(s.conns, conn)
	s.mu.Unlock()
	reader := bufio.NewReader(conn)
	for payload, err := s.read(reader); err == nil; payload, err = s.read(reader) {
		s.mu.Lock()
		if !s.hanging {
			s.received = append(s.received, payload)
			if s.confirms {
				_, _ = conn.Write(s.write([]byte("ACK")))
			}
		}
		s.mu.Unlock()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns = slices.DeleteFunc(s.conns, func(other net.Conn) bool { return other == conn })
	_ = conn.Close()
}

// repeat calls step every few milliseconds until the test ends.
func (s *station) repeat(step func()) {
	go func() {
		for ; s.t.Context().Err() == nil; time.Sleep(20 * time.Millisecond) {
			step()
		}
	}()
}

// writeLatest reports whether there was a connection to write to.
func (s *station) writeLatest(data []byte) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.conns) == 0 || s.hanging {
		return false
	}
	_, err := s.conns[len(s.conns)-1].Write(data)
	return err == nil
}

func (s *station) frames(messages []adapters.Message) (data []byte) {
	for _, message := range messages {
		data = append(data, s.write(message.Payload)...)
	}
	return data
}

func (s *station) send(messages ...adapters.Message) {
	testenv.Eventually(s.t, "the station can send", func() bool { return s.writeLatest(s.frames(messages)) })
}

func (s *station) published() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

func (s *station) network(keys string) adaptertest.Network {
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string {
			return fmt.Sprintf("{topic: pager, max_message_bytes: 64000, timeout: %s, %s}", timeout, strings.ReplaceAll(keys, "TIMEOUT", timeout.String()))
		},
		Topic: "pager", Send: s.send, Published: s.published, Lossy: true, TextOnly: true, TooLarge: 64_000,
	}
}

func clientNetwork(framing string) func(*testing.T) adaptertest.Network {
	return func(t *testing.T) adaptertest.Network {
		s := newStation(t, framing)
		s.Heal()
		n := s.network(fmt.Sprintf("connect: %q, framing: %s", s.address, framing))
		n.Stop, n.Start = s.Cut, s.Heal
		return n
	}
}

// confirmingNetwork has replies and signs of life, without which a link that hangs cannot be told from a quiet one.
func confirmingNetwork(t *testing.T) adaptertest.Network {
	s := newStation(t, "line")
	s.confirms = true
	s.Heal()
	s.repeat(func() { s.writeLatest([]byte("\r\n")) })
	n := s.network(fmt.Sprintf("connect: %q, framing: line, expect: ACK, idle_timeout: TIMEOUT", s.address))
	n.Link, n.Stop, n.Start = s, s.Cut, s.Heal
	return n
}

func listenerNetwork(t *testing.T) adaptertest.Network {
	s := newStation(t, "line")
	s.repeat(func() {
		if conn, err := net.Dial("tcp", s.address); err == nil {
			s.serve(conn)
		}
	})
	n := s.network(listenKeys(s.address) + "framing: line")
	n.Send = func(messages ...adapters.Message) { converse(t, s.address, string(s.frames(messages))) }
	return n
}

func closeNetwork(t *testing.T) adaptertest.Network {
	s, address := newStation(t, "close"), testenv.FreeAddress(t)
	s.Heal()
	n := s.network(listenKeys(address) + fmt.Sprintf("connect: %q, framing: close", s.address))
	n.Slow = true
	n.Send = func(messages ...adapters.Message) {
		for _, message := range messages {
			converse(t, address, string(message.Payload))
		}
	}
	return n
}

func udpNetwork(t *testing.T) adaptertest.Network {
	s := newStation(t, "")
	socket, address := listenUDP(t), freeUDPAddress(t)
	go func() {
		buffer := make([]byte, 1<<16)
		for n, _, err := socket.ReadFrom(buffer); err == nil; n, _, err = socket.ReadFrom(buffer) {
			s.mu.Lock()
			s.received = append(s.received, slices.Clone(buffer[:n]))
			s.mu.Unlock()
		}
	}()
	n := s.network(listenKeys(address.String()) + fmt.Sprintf("connect: %q, protocol: udp", socket.LocalAddr()))
	n.Slow = true
	n.Send = func(messages ...adapters.Message) {
		for _, message := range messages {
			if _, err := socket.WriteTo(message.Payload, address); err != nil {
				t.Error(err)
			}
		}
	}
	return n
}

func TestSuite(t *testing.T) {
	t.Parallel()
	// The cases mostly wait, so they need not share the few slots of t.Parallel.
	var suites sync.WaitGroup
	defer suites.Wait()
	for name, open := range map[string]func(*testing.T) adaptertest.Network{
		"client with nul": clientNetwork("nul"), "client with stx-etx": clientNetwork("stx-etx"), "client with length": clientNetwork("length"),
		"client with replies": confirmingNetwork, "listener": listenerNetwork, "close": closeNetwork, "udp": udpNetwork,
	} {
		suites.Go(func() { t.Run(name, func(t *testing.T) { adaptertest.RunParallel(t, Plugin(), open) }) })
	}
}
