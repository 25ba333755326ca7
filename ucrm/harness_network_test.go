package ucrm_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
)

// network is loopback, or its stand-in for virtual time, which a socket would hold up.
type network interface {
	listen(address string) (net.Listener, error)
	dial(ctx context.Context, from, address string) (net.Conn, error)
}

type loopback struct{}

func (loopback) listen(address string) (net.Listener, error) { return net.Listen("tcp", address) }

func (loopback) dial(ctx context.Context, _, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

type memoryNetwork struct{ listeners sync.Map }

func (m *memoryNetwork) listen(address string) (net.Listener, error) {
	closed := make(chan struct{})
	l := &memoryListener{address: tcpAddress(address), conns: make(chan net.Conn), closed: closed, close: sync.OnceFunc(func() { close(closed) })}
	m.listeners.Store(address, l)
	return l, nil
}

func (m *memoryNetwork) dial(ctx context.Context, from, address string) (net.Conn, error) {
	refused := errors.New("connection refused")
	found, ok := m.listeners.Load(address)
	if !ok {
		return nil, refused
	}
	l := found.(*memoryListener)
	clientIn, serverOut := net.Pipe()
	serverIn, clientOut := net.Pipe()
	server := newMemoryConn(serverIn, serverOut, tcpAddress(from+":1"))
	select {
	case l.conns <- server:
		return newMemoryConn(clientIn, clientOut, l.address), nil
	case <-l.closed:
	case <-ctx.Done():
	}
	return nil, errors.Join(refused, server.Close())
}

func tcpAddress(text string) net.Addr { return net.TCPAddrFromAddrPort(netip.MustParseAddrPort(text)) }

type memoryListener struct {
	address net.Addr
	conns   chan net.Conn
	closed  chan struct{}
	close   func()
}

func (l *memoryListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *memoryListener) Close() error   { l.close(); return nil }
func (l *memoryListener) Addr() net.Addr { return l.address }

// memoryConn buffers its writes as a socket does. On a bare pipe, both ends of TLS can wait for each other.
type memoryConn struct {
	net.Conn

	remote net.Addr
	mu     sync.Mutex
	closed bool
	unsent [][]byte
	more   chan struct{}
}

func newMemoryConn(in, out net.Conn, remote net.Addr) *memoryConn {
	c := &memoryConn{Conn: in, remote: remote, more: make(chan struct{}, 1)}
	go func() {
		defer out.Close()
		for range c.more {
			c.mu.Lock()
			unsent := net.Buffers(c.unsent)
			c.unsent = nil
			c.mu.Unlock()
			if _, err := unsent.WriteTo(out); err != nil {
				return
			}
		}
	}()
	return c
}

func (c *memoryConn) Write(data []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return 0, net.ErrClosed
	}
	c.unsent = append(c.unsent, bytes.Clone(data))
	select {
	case c.more <- struct{}{}:
	default:
	}
	return len(data), nil
}

func (c *memoryConn) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		c.closed = true
		close(c.more)
	}
	return c.Conn.Close()
}

func (c *memoryConn) RemoteAddr() net.Addr { return c.remote }
