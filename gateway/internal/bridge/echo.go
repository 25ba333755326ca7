package bridge

import (
	"hash/maphash"
	"sync"

	"ucrigw/adapters"
)

// echoMemory is the least number of publications that are remembered.
const echoMemory = 1 << 14

// echoes recognises the bridge's own publications when the broker hands them back.
type echoes struct {
	seed maphash.Seed

	mu sync.Mutex
	// recent becomes older when it is full.
	recent, older map[uint64]struct{}
}

func newEchoes() *echoes {
	return &echoes{seed: maphash.MakeSeed(), recent: map[uint64]struct{}{}}
}

func (e *echoes) hashes(message *adapters.Message) (payload, withTopic uint64) {
	payload = maphash.Bytes(e.seed, message.Payload)
	return payload, maphash.Comparable(e.seed, [2]uint64{payload, maphash.String(e.seed, message.Topic)})
}

func (e *echoes) remember(message *adapters.Message) {
	payload, withTopic := e.hashes(message)
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.recent) >= 2*echoMemory {
		e.older, e.recent = e.recent, map[uint64]struct{}{}
	}
	e.recent[payload], e.recent[withTopic] = struct{}{}, struct{}{}
}

// match reports whether the bridge has published these bytes, and whether on this topic.
func (e *echoes) match(message *adapters.Message) (sameBytes, sameTopic bool) {
	payload, withTopic := e.hashes(message)
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.holds(payload), e.holds(withTopic)
}

func (e *echoes) holds(hash uint64) bool {
	_, recent := e.recent[hash]
	_, older := e.older[hash]
	return recent || older
}
