package bridge

import (
	"hash/maphash"
	"sync"

	"ucrigw/adapters"
)

// echoMemory is the least number of publications that are remembered.
const echoMemory = 1 << 14

// echoMatch says how much an input resembles a publication of the bridge.
type echoMatch int

const (
	noMatch echoMatch = iota
	// sameBytes has another topic, key or header.
	sameBytes
	// extraCopy equals a publication whose echo is back already, or that failed.
	// The broker may be repeating it, or a station may have sent the same.
	extraCopy
	echo
)

// echoes recognises the bridge's own publications when the broker hands them
// back. Each publication accounts for one input only. A nil *echoes recognises nothing.
type echoes struct {
	seed maphash.Seed

	mu sync.Mutex
	// These count the echoes that are due, by hash. recent becomes older when it is full.
	recent, older map[uint64]int
}

// hashes stand for a message. A protocol without keys and headers hands back the bare one.
type hashes struct{ payload, bare, whole uint64 }

const hashesPerMessage = 3

func newEchoes() *echoes {
	return &echoes{seed: maphash.MakeSeed(), recent: map[uint64]int{}}
}

func (e *echoes) hash(message *adapters.Message) hashes {
	type parts struct {
		topic, key       string
		payload, headers uint64
	}
	payload := maphash.Bytes(e.seed, message.Payload)
	// A sum, because headers have no order.
	var headers uint64
	for name, value := range message.Headers {
		headers += maphash.Comparable(e.seed, [2]string{name, value})
	}
	return hashes{
		payload: payload,
		bare:    maphash.Comparable(e.seed, parts{topic: message.Topic, payload: payload}),
		whole:   maphash.Comparable(e.seed, parts{message.Topic, message.Key, payload, headers}),
	}
}

// expect notes a message that is about to be published.
func (e *echoes) expect(message *adapters.Message) {
	if e == nil {
		return
	}
	h := e.hash(message)
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.recent) >= hashesPerMessage*echoMemory {
		e.older, e.recent = e.recent, map[uint64]int{}
	}
	e.recent[h.payload] = 0
	e.add(h, +1)
}

// withdraw undoes expect for a message that the broker has not confirmed.
func (e *echoes) withdraw(message *adapters.Message) {
	if e == nil {
		return
	}
	h := e.hash(message)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.add(h, -1)
}

// classify must see each input once.
func (e *echoes) classify(message *adapters.Message) echoMatch {
	if e == nil {
		return noMatch
	}
	h := e.hash(message)
	e.mu.Lock()
	defer e.mu.Unlock()
	if _, published := e.due(h.payload); !published {
		return noMatch
	}
	switch due, published := e.due(h.whole); {
	case !published:
		return sameBytes
	case due == 0:
		return extraCopy
	}
	e.add(h, -1)
	return echo
}

func (e *echoes) add(h hashes, n int) {
	whole, _ := e.due(h.whole)
	bare, _ := e.due(h.bare)
	e.recent[h.whole], e.recent[h.bare] = max(whole+n, 0), max(bare+n, 0)
}

func (e *echoes) due(hash uint64) (n int, published bool) {
	if n, published = e.recent[hash]; !published {
		n, published = e.older[hash]
	}
	return n, published
}
