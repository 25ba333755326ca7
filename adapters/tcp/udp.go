package tcp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"ucrigw/adapters/adapterkit"
)

// datagramBufferBytes is what the system is asked to hold of a burst. It may grant less.
const datagramBufferBytes = 4 << 20

var errDatagramsDropped = errors.New("the store is so far behind that datagrams may be dropped")

func (a *adapter) openUDP(ctx context.Context) (net.PacketConn, error) {
	socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp", a.settings.Listen.Address)
	if err != nil {
		return nil, fmt.Errorf("%w; under listen, give a free port on an address of this machine", err)
	}
	return socket, nil
}

func (l *listener) listenUDP(ctx context.Context) error {
	socket, err := l.openUDP(ctx)
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(l.draining, func() { _ = socket.Close() })()
	if udp, ok := socket.(*net.UDPConn); ok {
		_ = udp.SetReadBuffer(datagramBufferBytes)
	}
	intake := l.startIntake(l.draining)
	defer intake.close()
	l.link.Up()

	buffer := make([]byte, readBytes)
	for {
		n, sender, err := socket.ReadFrom(buffer)
		if err != nil {
			return fmt.Errorf("listening on %s: %w", l.settings.Listen.Address, adapterkit.Explain(err))
		}
		if !l.allows(sender) || isBlank(buffer[:n]) {
			continue
		}
		// Unlike TCP, UDP does not make the sender wait.
		full := l.feed.Full()
		if full {
			l.link.Down(time.Now(), errDatagramsDropped)
		}
		intake.take(l.framing.whole(buffer[:n]), "", func(reply []byte) { _, _ = socket.WriteTo(reply, sender) })
		if full {
			l.link.Up()
		}
	}
}

func (a *adapter) dialUDP(ctx context.Context) (net.Conn, error) {
	socket, err := (&net.Dialer{Timeout: a.timeout()}).DialContext(ctx, "udp", a.settings.Connect)
	if err != nil {
		return nil, fmt.Errorf("finding %s: %w", a.settings.Connect, adapterkit.Explain(err))
	}
	return socket, nil
}
