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
	slots   map[*slot]struct{}
}

// slot is one connection's part of a capacity, whose mutex guards it.
type slot struct {
	socket net.Conn
	// caller is nil once the slot is given up.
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

// admit gives a slot to a new connection.
func (c *capacity) admit(socket net.Conn) *slot {
	address := callerAddress(socket.RemoteAddr())
	c.mu.Lock()
	if c.callers[address] == nil {
		c.callers[address] = &caller{address: address, slots: map[*slot]struct{}{}}
	}
	s := &slot{socket: socket, caller: c.callers[address], since: time.Now()}
	s.caller.slots[s] = struct{}{}
	c.mu.Unlock()
	c.charge(s, connectionCost)
	return s
}

// charge adds to a slot's cost, and closes connections until all fit. The slot's own may be among them.
func (c *capacity) charge(s *slot, cost int) {
	c.mu.Lock()
	c.setCost(s, s.cost+cost)
	var evicted []*slot
	for c.used > c.limit {
		victim := c.nextToClose()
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
func (c *capacity) setServing(s *slot, serving bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.serving, s.since = serving, time.Now(); !serving {
		c.setCost(s, connectionCost)
	}
}

// release gives up a slot. It may be called again.
func (c *capacity) release(s *slot) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.caller != nil {
		c.remove(s)
	}
}

func (c *capacity) setCost(s *slot, cost int) {
	if s.caller != nil {
		c.used += cost - s.cost
		s.caller.used += cost - s.cost
		s.cost = cost
	}
}

func (c *capacity) remove(s *slot) {
	c.setCost(s, 0)
	if delete(s.caller.slots, s); len(s.caller.slots) == 0 {
		delete(c.callers, s.caller.address)
	}
	s.caller = nil
}

func (c *capacity) nextToClose() (victim *slot) {
	var largest *caller
	for _, candidate := range c.callers {
		if largest == nil || candidate.used > largest.used {
			largest = candidate
		}
	}
	now := time.Now()
	for s := range largest.slots {
		if victim == nil || cmp.Or(cmp.Compare(s.priority(now), victim.priority(now)), s.since.Compare(victim.since)) < 0 {
			victim = s
		}
	}
	return victim
}

// priority ranks the connections of one address, which behind a proxy are everyone's. The lowest is closed first.
type priority int

const (
	hasHugeHeader priority = iota
	unused
	inUse
)

func (s *slot) priority(now time.Time) priority {
	switch {
	case s.cost > 2*connectionCost:
		return hasHugeHeader
	case !s.serving && now.Sub(s.since) > requestGrace:
		return unused
	default:
		return inUse
	}
}
