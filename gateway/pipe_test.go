package gateway

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
)

// pipe is an adapter that a test drives by hand, for what a broker leaves to
// chance: where a batch ends, and which publication fails.
type pipe struct {
	t         *testing.T
	batches   chan []adapters.Delivery
	stored    chan error
	published chan adapters.Message
	runs      atomic.Int32

	mu sync.Mutex
	// verdict, if set, decides on each publication.
	verdict func(adapters.Message) error
}

func newPipeSite(t *testing.T) (*site, *pipe) {
	s := newSite(t)
	p := &pipe{t: t, batches: make(chan []adapters.Delivery), stored: make(chan error, 1), published: make(chan adapters.Message, 1000)}
	s.plugins = append(s.plugins, adapters.Plugin{Type: "pipe", New: func(adapters.Setup) (adapters.Adapter, error) { return p, nil }})
	s.addNetwork("  - {name: nord, mapping: nord-mqtt.yaml, adapter: {type: pipe}}\n")
	return s, p
}

func (p *pipe) Run(ctx context.Context, _ []string, receiver adapters.Receiver) {
	p.runs.Add(1)
	receiver.StateChanged(adapters.State{Connected: true})
	for {
		select {
		case batch := <-p.batches:
			p.stored <- receiver.Receive(ctx, batch)
		case <-ctx.Done():
			return
		}
	}
}

func (p *pipe) Publish(_ context.Context, messages []adapters.Message) (int, error) {
	p.mu.Lock()
	verdict := p.verdict
	p.mu.Unlock()
	for i, message := range messages {
		if verdict != nil {
			if err := verdict(message); err != nil {
				return i, err
			}
		}
		p.published <- message
	}
	return len(messages), nil
}

func (p *pipe) Check(context.Context, []string) error { return nil }

func (p *pipe) decide(verdict func(adapters.Message) error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.verdict = verdict
}

// deliver returns once the gateway has stored the batch.
func (p *pipe) deliver(batch ...adapters.Delivery) {
	p.t.Helper()
	p.batches <- batch
	if err := <-p.stored; err != nil {
		p.t.Fatal(err)
	}
}

func onKiel(payload string) adapters.Delivery {
	return adapters.Delivery{Message: adapters.Message{Topic: kielOut, Payload: []byte(payload)}}
}

// expect requires that the next publication has these values.
func (p *pipe) expect(pairs ...string) adapters.Message {
	p.t.Helper()
	return expectNext(p.t, p.published, pairs...)
}

func expectNext(t *testing.T, messages <-chan adapters.Message, pairs ...string) adapters.Message {
	t.Helper()
	select {
	case message := <-messages:
		requireFields(t, string(message.Payload), pairs...)
		return message
	case <-time.After(testenv.Patience):
		t.Fatalf("the network got no message with %q", pairs)
		return adapters.Message{}
	}
}
