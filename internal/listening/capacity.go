package listening

import (
	"cmp"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// connectionMemory is what all connections of one listener may take, by the estimates below.
	connectionMemory = 128 << 20

	// connectionCost covers a connection's buffers and goroutines.
	connectionCost = 32 << 10
	// A header is held as text and parsed, and each of its lines becomes an entry in a map.
	headerByteCost = 2
	headerLineCost = 256

	// requestGrace is how long a connection may take for its header, or stay idle, before it counts as unused.
	requestGrace = time.Second
)

// capacity bounds the memory of one listener's connections. It refuses no new
// one, since then whoever came first could lock all others out. Instead it closes
// a connection of the address that takes the most.
type capacity struct {
	limit int
	log   *slog.Logger
	warn  rate.Sometimes

	mu      sync.Mutex
	used    int
	callers map[netip.Prefix]*caller
}

// caller is one IPv4 address, or one IPv6 network, with its connections.
type caller struct {
	address netip.Prefix
	used    int
	places  map[*place]struct{}
}

// place is one connection's part of a capacity, whose mutex guards it.
type place struct {
	socket net.Conn
	// caller is nil once the place is given up.
	caller *caller
	cost   int
	// serving says that a request is under way. since is when that last changed.
	serving bool
	since   time.Time
}

func newCapacity(limit int, log *slog.Logger) *capacity {
	return &capacity{limit: limit, log: log, warn: rate.Sometimes{Interval: time.Minute}, callers: map[netip.Prefix]*caller{}}
}

func callerAddress(remote net.Addr) netip.Prefix {
	const networkBits = 64
	parsed, _ := netip.ParseAddrPort(remote.String()) // Callers without an IP address count as one.
	address := parsed.Addr().Unmap().WithZone("")
	prefix, _ := address.Prefix(min(address.BitLen(), networkBits))
	return prefix
}

// admit gives a place to a new connection.
func (c *capacity) admit(socket net.Conn) *place {
	address := callerAddress(socket.RemoteAddr())
	c.mu.Lock()
	if c.callers[address] == nil {
		c.callers[address] = &caller{address: address, places: map[*place]struct{}{}}
	}
	p := &place{socket: socket, caller: c.callers[address], since: time.Now()}
	p.caller.places[p] = struct{}{}
	c.mu.Unlock()
	c.charge(p, connectionCost)
	return p
}

// charge adds to a place's cost, and closes connections until all fit. The place's own may be among them.
func (c *capacity) charge(p *place, cost int) {
	c.mu.Lock()
	c.setCost(p, p.cost+cost)
	var evicted []*place
	for c.used > c.limit {
		victim := c.leastDeserving()
		c.remove(victim)
		evicted = append(evicted, victim)
	}
	c.mu.Unlock()
	for _, victim := range evicted {
		_ = victim.socket.Close()
		c.warn.Do(func() {
			c.log.Warn("a listener has too many connections or too large headers, and closes connections of the address that takes the most",
				"listener", victim.socket.LocalAddr().String(), "address", victim.socket.RemoteAddr().String())
		})
	}
}

// setServing notes that a request has begun or ended. With its end, its header is freed.
func (c *capacity) setServing(p *place, serving bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p.serving, p.since = serving, time.Now(); !serving {
		c.setCost(p, connectionCost)
	}
}

// release may be called again.
func (c *capacity) release(p *place) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p.caller != nil {
		c.remove(p)
	}
}

func (c *capacity) setCost(p *place, cost int) {
	if p.caller != nil {
		c.used += cost - p.cost
		p.caller.used += cost - p.cost
		p.cost = cost
	}
}

func (c *capacity) remove(p *place) {
	c.setCost(p, 0)
	if delete(p.caller.places, p); len(p.caller.places) == 0 {
		delete(c.callers, p.caller.address)
	}
	p.caller = nil
}

func (c *capacity) leastDeserving() (victim *place) {
	var largest *caller
	for _, candidate := range c.callers {
		if largest == nil || candidate.used > largest.used {
			largest = candidate
		}
	}
	now := time.Now()
	for p := range largest.places {
		if victim == nil || cmp.Or(cmp.Compare(p.merit(now), victim.merit(now)), p.since.Compare(victim.since)) < 0 {
			victim = p
		}
	}
	return victim
}

// merit ranks the connections of one address, which behind a proxy are everyone's. The lowest is closed first.
type merit int

const (
	hasHugeHeader merit = iota
	unused
	inUse
)

func (p *place) merit(now time.Time) merit {
	switch {
	case p.cost > 2*connectionCost:
		return hasHugeHeader
	case !p.serving && now.Sub(p.since) > requestGrace:
		return unused
	default:
		return inUse
	}
}
