package tcp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/feed"
	"ucrigw/adapters/internal/syncutil"
)

// headStart is how long a connection waits for the first message of the one before
// it, so that a sender that connects anew for each message keeps its order.
const headStart = 50 * time.Millisecond

var (
	errNoSender  = errors.New("the gateway listens, but nobody is connected")
	errDisplaced = errors.New("it was idle longest when max_connections was reached")
)

// listener is the side of the adapter that others connect to.
type listener struct {
	*run
	link *feed.Link
	// refusals bounds the log lines that strangers can cause.
	refusals rate.Sometimes

	mu    sync.Mutex
	conns map[*connection]struct{}
	// left is woken when a connection has ended.
	left chan struct{}
}

func (r *run) newListener() *listener {
	return &listener{
		run: r, link: r.feed.Link("listen", true), refusals: rate.Sometimes{First: 10, Interval: 10 * time.Second},
		conns: map[*connection]struct{}{}, left: make(chan struct{}, 1),
	}
}

// needsSender reports whether the link is down while nobody is connected.
func (l *listener) needsSender() bool {
	return l.settings.Lifetime == permanent && l.settings.Connect == ""
}

func (l *listener) serve(ctx context.Context) {
	var senders sync.WaitGroup
	defer senders.Wait()
	adapterkit.Retry(ctx, func() {
		var err error
		if l.settings.udp() {
			err = l.listenUDP(ctx)
		} else {
			err = l.listenTCP(ctx, &senders)
		}
		if ctx.Err() != nil {
			err = adapterkit.ErrStopped
		}
		l.link.Down(time.Now(), err)
	})
}

func (l *listener) listenTCP(ctx context.Context, senders *sync.WaitGroup) error {
	port, err := l.port.Open(ctx)
	if err != nil {
		return err
	}
	defer port.Close()
	// Connections that the system has accepted may already hold a message.
	defer context.AfterFunc(l.draining, func() { _ = port.Close() })()
	l.mu.Lock()
	if l.needsSender() && len(l.conns) == 0 {
		l.link.Down(time.Now(), errNoSender)
	} else {
		l.link.Up()
	}
	l.mu.Unlock()

	// Those beyond the limit wait in the system's queue, since a refusal would lose what they have written.
	entering := make(chan struct{}, l.settings.MaxConnections)
	previous := make(chan struct{})
	close(previous)
	for {
		entering <- struct{}{}
		stream, err := port.Accept()
		if err != nil {
			return fmt.Errorf("listening on %s: %w", l.settings.Listen.Address, adapterkit.Explain(err))
		}
		if !l.allows(stream.RemoteAddr()) {
			_ = stream.Close()
			<-entering
			continue
		}
		before, begun := previous, make(chan struct{})
		previous = begun
		senders.Go(func() {
			conn := l.admit(stream)
			<-entering
			if conn == nil {
				close(begun)
				return
			}
			l.serveSender(conn, before, begun)
		})
	}
}

func hostOf(address net.Addr) netip.Addr {
	parsed, _ := netip.ParseAddrPort(address.String())
	return parsed.Addr().Unmap().WithZone("")
}

// allows checks the allow list. Without one, the settings demand a certificate.
func (l *listener) allows(address net.Addr) bool {
	host, allow := hostOf(address), l.settings.Allow
	if len(allow) == 0 || slices.ContainsFunc(allow, func(p adapterkit.Prefix) bool { return netip.Prefix(p).Contains(host) }) {
		return true
	}
	l.refused(fmt.Errorf("%s was refused because allow does not list it", host))
	return false
}

func (l *listener) refused(event error) {
	l.refusals.Do(func() {
		l.logger.Warn("a sender was refused", "reason", event)
		l.feed.Warn("refused", event)
	})
}

// admit returns the connection once there is room for it, or nil if TLS fails.
func (l *listener) admit(stream net.Conn) *connection {
	socket, caller := stream, ""
	if secured, ok := stream.(*tls.Conn); ok {
		socket = secured.NetConn()
		ctx, cancel := context.WithTimeout(l.draining, l.timeout())
		defer cancel()
		if err := secured.HandshakeContext(ctx); err != nil {
			_ = socket.Close()
			// A load balancer's probe just connects and hangs up.
			if err = adapterkit.Explain(err); !errors.Is(err, adapterkit.ErrHungUp) && l.draining.Err() == nil {
				l.refused(fmt.Errorf("the TLS handshake with %s failed: %w", hostOf(socket.RemoteAddr()), err))
			}
			return nil
		}
		if certificates := secured.ConnectionState().PeerCertificates; len(certificates) > 0 {
			caller = certificates[0].Subject.CommonName
		}
	}
	idleTimeout := l.settings.IdleTimeout
	if idleTimeout == 0 && l.framing.kind == closeFraming {
		idleTimeout = oneMessageIdleTimeout
	}
	conn := l.newConnection(stream, socket, idleTimeout)
	conn.caller = caller
	// When the adapter stops, the others end and so make room.
	for !l.enter(conn) {
		select {
		case <-l.left:
		case <-time.After(100 * time.Millisecond):
		}
	}
	return conn
}

// enter adds conn if there is room. Otherwise it ends the connection that has been
// idle longest, so that forgotten connections cannot keep an alarm out.
func (l *listener) enter(conn *connection) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.conns) < l.settings.MaxConnections {
		l.conns[conn] = struct{}{}
		if l.needsSender() {
			l.link.Up()
		}
		return true
	}
	var idlest *connection
	longest := l.timeout()
	for other := range l.conns {
		if idle := other.idleFor(); idle > longest {
			idlest, longest = other, idle
		}
	}
	if idlest != nil {
		idlest.cancel(errDisplaced)
		l.feed.Warn("full", errors.New("max_connections was reached, and an idle connection was closed; raise it, or find the sender that leaves them open"))
	}
	return false
}

// serveSender reads once before is closed, and closes begun after the first message.
func (l *listener) serveSender(conn *connection, before <-chan struct{}, begun chan<- struct{}) {
	opened := time.Now()
	select {
	case <-before:
	case <-time.After(headStart):
	}
	conn.start()
	select {
	case <-conn.heard:
	case <-conn.readEnded:
	}
	close(begun)
	<-conn.alive.Done()
	conn.close()

	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.conns, conn)
	syncutil.Wake(l.left)
	cause := fmt.Errorf("the connection from %s has ended: %w", hostOf(conn.socket.RemoteAddr()), adapterkit.Explain(conn.readErr))
	switch {
	case l.draining.Err() != nil:
	case l.needsSender() && len(l.conns) == 0:
		l.link.Down(conn.lostAt(), cause)
	case time.Since(opened) > l.timeout() && l.brokeUnnoticed(conn):
		l.feed.Gap(conn.lostAt(), cause)
	}
}

// brokeUnnoticed reports whether a sender may have gone on writing into a connection that has ended.
func (l *listener) brokeUnnoticed(conn *connection) bool {
	orderly := errors.Is(conn.readErr, io.EOF) || errors.Is(conn.readErr, errIdle)
	return !orderly && (conn.frames > 0 || l.needsSender()) && l.replies.Reply == ""
}

// send writes to all who are connected. A message is confirmed once one of them has it.
func (l *listener) send(ctx context.Context, messages []outgoing) (confirmed int, err error) {
	l.mu.Lock()
	conns := slices.Collect(maps.Keys(l.conns))
	l.mu.Unlock()
	counts, failures := make([]int, len(conns)), make([]error, len(conns))
	var sends sync.WaitGroup
	for i, conn := range conns {
		sends.Go(func() { counts[i], failures[i] = conn.send(ctx, messages) })
	}
	sends.Wait()

	err = notSent(errNoSender)
	for i, count := range counts {
		// Of equal counts, the error that admits a message may have arrived is the true one.
		if count > confirmed || count == confirmed && errors.Is(err, adapters.ErrNotConnected) {
			confirmed, err = count, failures[i]
		}
	}
	for i, count := range counts {
		if count < confirmed && !errors.Is(failures[i], adapters.ErrNotConnected) {
			l.feed.Warn("missed", fmt.Errorf("%s has missed a message that another connection took: %w", hostOf(conns[i].socket.RemoteAddr()), failures[i]))
		}
	}
	return confirmed, err
}
