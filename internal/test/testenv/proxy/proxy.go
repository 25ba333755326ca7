// Package proxy is a TCP link on loopback that a test can hang, cut and heal.
package proxy

import (
	"bytes"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Proxy passes connections on to one target, and ends with its test.
type Proxy struct {
	// Address is the host:port to connect to instead of the target.
	Address string

	target  string
	workers sync.WaitGroup
	delay   atomic.Int64
	// answering says that the target spoke last.
	answering  atomic.Bool
	roundTrips atomic.Int64

	mu      sync.Mutex
	changed *sync.Cond
	state   state
	conns   map[net.Conn]struct{}
}

type state int

const (
	healthy state = iota
	hanging
	cut
)

// Start opens a healthy link to target, which need not listen yet.
func Start(t testing.TB, target string) *Proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{Address: listener.Addr().String(), target: target, conns: map[net.Conn]struct{}{}}
	p.changed = sync.NewCond(&p.mu)
	p.workers.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			p.workers.Go(func() { p.serve(conn) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		p.Cut()
		p.workers.Wait()
	})
	return p
}

// Hang holds back all bytes, and the news that a side has closed, until Heal or Cut.
func (p *Proxy) Hang() { p.set(hanging) }

// Cut closes all connections, and each new one until Heal. What was held back is lost.
func (p *Proxy) Cut() { p.set(cut) }

// Heal lets bytes flow again, first those that were held back.
func (p *Proxy) Heal() { p.set(healthy) }

// Delay makes each way take so much longer, as a distant server does.
func (p *Proxy) Delay(each time.Duration) { p.delay.Store(int64(each)) }

// RoundTrips counts how often the target has begun to answer. Connections that talk at once blur the count.
func (p *Proxy) RoundTrips() int { return int(p.roundTrips.Load()) }

func (p *Proxy) set(next state) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.state = next
	if next == cut {
		for conn := range p.conns {
			_ = conn.Close()
		}
		clear(p.conns)
	}
	p.changed.Broadcast()
}

func (p *Proxy) serve(client net.Conn) {
	defer p.drop(client)
	if !p.track(client) || !p.awaitFlow(client) {
		return
	}
	server, err := net.Dial("tcp", p.target)
	if err != nil {
		return
	}
	defer p.drop(server)
	if !p.track(server) {
		return
	}
	var upstream sync.WaitGroup
	upstream.Go(func() { p.pass(server, client, false) })
	p.pass(client, server, true)
	_ = client.Close()
	upstream.Wait()
}

// segment is bytes on their way.
type segment struct {
	bytes []byte
	due   time.Time
}

// pass goes on reading while earlier bytes are delayed, so that a delay does not also limit the bandwidth.
func (p *Proxy) pass(to, from net.Conn, isAnswer bool) {
	underWay, ended := make(chan segment, 16), make(chan struct{})
	defer func() {
		close(underWay)
		<-ended
	}()
	go func() {
		defer close(ended)
		deliver(to, underWay)
	}()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if !p.awaitFlow(from) || err != nil {
			return
		}
		if wasAnswering := p.answering.Swap(isAnswer); isAnswer && !wasAnswering {
			p.roundTrips.Add(1)
		}
		select {
		case underWay <- segment{bytes.Clone(buffer[:n]), time.Now().Add(time.Duration(p.delay.Load()))}:
		case <-ended:
			return
		}
	}
}

func deliver(to net.Conn, underWay <-chan segment) {
	// Half a close lets the other side read what is still on its way.
	defer func() { _ = to.(*net.TCPConn).CloseWrite() }()
	for next := range underWay {
		time.Sleep(time.Until(next.due))
		if _, err := to.Write(next.bytes); err != nil {
			return
		}
	}
}

// awaitFlow waits while the link hangs, and reports whether conn has survived.
func (p *Proxy) awaitFlow(conn net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.state == hanging {
		p.changed.Wait()
	}
	_, alive := p.conns[conn]
	return alive
}

func (p *Proxy) track(conn net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.conns[conn] = struct{}{}
	return p.state != cut
}

func (p *Proxy) drop(conn net.Conn) {
	_ = conn.Close()
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.conns, conn)
}
