package bridge

import (
	"bytes"
	"maps"
	"sync"
	"time"

	"ucrigw/adapters"
)

// Sample is a copy of a message from the network.
type Sample struct {
	adapters.Message

	Caller   string
	Received time.Time
}

// captures are those who want copies of the next input.
type captures struct {
	mu sync.Mutex
	// remaining holds what each may still get.
	remaining map[chan Sample]allowance
}

type allowance struct{ count, bytes int }

// Capture returns copies of the next messages that are not the bridge's own
// echoes. The channel is closed after count messages, or after the one that
// reaches maxBytes. It has room for all, so a slow reader holds up no message.
func (b *Bridge) Capture(count, maxBytes int) (samples <-chan Sample, stop func()) {
	c, copies := &b.captures, make(chan Sample, count)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.remaining == nil {
		c.remaining = map[chan Sample]allowance{}
	}
	c.remaining[copies] = allowance{count, maxBytes}
	return copies, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.remaining, copies)
	}
}

// HearsOnEveryNode reports whether input also comes to nodes that do not hold the network's lease.
func (b *Bridge) HearsOnEveryNode() bool {
	_, listens := b.adapter.(adapters.Server)
	return listens
}

func (c *captures) offer(inputs []*input) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for copies, left := range c.remaining {
		for _, in := range inputs {
			if in.echoMatch == echo {
				continue
			}
			// The adapter may reuse its buffers.
			message := adapters.Message{Topic: in.Topic, Key: in.Key, Headers: maps.Clone(in.Headers), Payload: bytes.Clone(in.Payload)}
			copies <- Sample{Message: message, Caller: in.Caller, Received: in.received}
			left = allowance{left.count - 1, left.bytes - len(in.Payload)}
			if c.remaining[copies] = left; left.count == 0 || left.bytes <= 0 {
				delete(c.remaining, copies)
				close(copies)
				break
			}
		}
	}
}
