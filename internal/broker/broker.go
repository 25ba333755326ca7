// Package broker is an MQTT broker inside the process, for the demo and tests.
// It keeps everything in memory, and does not keep queued messages in order.
package broker

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// Options are all optional.
type Options struct {
	TLS *tls.Config
	// Username and Password, if set, are demanded of every client.
	Username, Password string
	// Forbidden is a topic that nobody may subscribe to.
	Forbidden string
	// MaxPacketBytes makes the broker hang up on a larger packet.
	MaxPacketBytes uint32
}

// Broker is a running broker.
type Broker struct {
	server *mochi.Server
	tls    *tls.Config

	listener net.Listener
	hangUp   chan struct{}
	workers  sync.WaitGroup
}

// Start serves on address, whose port may be 0.
func Start(address string, options Options) (*Broker, error) {
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumPacketSize = options.MaxPacketBytes
	capabilities.MaximumInflight = 60000
	capabilities.MaximumClientWritesPending = 60000
	b := &Broker{
		server: mochi.New(&mochi.Options{Capabilities: capabilities, Logger: slog.New(slog.DiscardHandler)}),
		tls:    options.TLS,
	}
	if err := errors.Join(b.server.AddHook(&guard{options: options}, nil), b.server.AddHook(new(separateIDs), nil)); err != nil {
		return nil, fmt.Errorf("starting the MQTT broker: %w", err)
	}
	if err := b.listen(address); err != nil {
		return nil, err
	}
	return b, nil
}

// Address returns host:port.
func (b *Broker) Address() string { return b.listener.Addr().String() }

// Close ends all connections and frees the port. It may be called again.
func (b *Broker) Close() {
	if b.listener.Close() == nil {
		close(b.hangUp)
	}
	b.workers.Wait()
}

// Reopen serves again after Close, on the same port and with the same sessions.
func (b *Broker) Reopen() error { return b.listen(b.Address()) }

// listen does not use mochi's listeners, which cannot be opened a second time.
func (b *Broker) listen(address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("starting the MQTT broker: %w", err)
	}
	b.listener, b.hangUp = listener, make(chan struct{})
	b.workers.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			b.serve(conn)
		}
	})
	return nil
}

func (b *Broker) serve(socket net.Conn) {
	conn, done := socket, make(chan struct{})
	if b.tls != nil {
		conn = tls.Server(socket, b.tls)
	}
	b.workers.Go(func() {
		_ = b.server.EstablishConnection("tcp", conn)
		close(done)
	})
	b.workers.Go(func() {
		select {
		case <-done:
		case <-b.hangUp:
		}
		_ = socket.Close()
	})
}

// guard decides who may connect and subscribe.
type guard struct {
	mochi.HookBase
	options Options
}

func (*guard) ID() string { return "guard" }

func (*guard) Provides(event byte) bool {
	return event == mochi.OnConnectAuthenticate || event == mochi.OnACLCheck
}

func (g *guard) OnConnectAuthenticate(_ *mochi.Client, packet packets.Packet) bool {
	return g.options.Username == "" ||
		string(packet.Connect.Username) == g.options.Username && string(packet.Connect.Password) == g.options.Password
}

func (g *guard) OnACLCheck(_ *mochi.Client, topic string, write bool) bool {
	return write || topic != g.options.Forbidden
}

// separateIDs keeps the packet ids of subscriptions away from those of
// deliveries. mochi confuses the two, and refuses a subscription whose id is
// that of a message which is not yet acknowledged.
type separateIDs struct{ mochi.HookBase }

const farFromDeliveries = 1 << 15

func (*separateIDs) ID() string { return "separate-ids" }

func (*separateIDs) Provides(event byte) bool {
	return event == mochi.OnPacketRead || event == mochi.OnPacketEncode
}

func (*separateIDs) OnPacketRead(_ *mochi.Client, packet packets.Packet) (packets.Packet, error) {
	if packet.FixedHeader.Type == packets.Subscribe {
		packet.PacketID ^= farFromDeliveries
	}
	return packet, nil
}

func (*separateIDs) OnPacketEncode(_ *mochi.Client, packet packets.Packet) packets.Packet {
	if packet.FixedHeader.Type == packets.Suback {
		packet.PacketID ^= farFromDeliveries
	}
	return packet
}
