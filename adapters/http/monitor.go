package http

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

const (
	firstProbePause   = 50 * time.Millisecond
	longestProbePause = 2 * time.Second
	// hangUpWait is how long a probe waits for a proxy that accepts a connection and then drops it.
	hangUpWait = 50 * time.Millisecond
	// warningTime is how long a failed publication is shown if no other follows it.
	warningTime = 5 * time.Minute
)

// check logs in if need be, and connects. It makes no request to the address
// itself, since some systems raise an alarm, or use up their quota, for any.
func (p *publisher) check(ctx context.Context) error {
	if _, _, err := p.endpoint.token(ctx); err != nil {
		return err
	}
	address, err := p.endpoint.dialer.ParseURL(p.endpoint.url)
	if err != nil {
		return err
	}
	host := adapterkit.HostPort(address)
	conn, err := p.endpoint.dialer.Dial(ctx, host, address.Scheme == "https")
	if err != nil {
		return err
	}
	defer conn.Close()
	// With TLS 1.3, this is also where a server refuses the gateway's certificate.
	conn.Patience = hangUpWait
	switch _, err := conn.Read(make([]byte, 1)); {
	case err == nil:
		return fmt.Errorf("%s speaks first, so it is no HTTP server; check the port", host)
	case !errors.Is(err, adapterkit.ErrSilent):
		return fmt.Errorf("connecting to %s: %w", host, err)
	}
	return nil
}

// monitor follows, for one Run, whether the publisher's server can be reached.
// Only probes decide that: they go on when no message is left to try with.
type monitor struct {
	publisher *publisher
	running   context.Context
	status    *adapterkit.Status
	// doubt asks for a probe at once.
	doubt chan struct{}

	mu       sync.Mutex
	problem  error
	failedAt time.Time
}

func (p *publisher) run(ctx context.Context, _ adapters.Gateway, status *adapterkit.Status) {
	m := &monitor{publisher: p, running: ctx, status: status, doubt: make(chan struct{}, 1)}
	p.monitor.Store(m)
	defer p.monitor.Store(nil)
	pause := backoff.New(firstProbePause, longestProbePause)
	for {
		err := p.check(ctx)
		if ctx.Err() != nil {
			return
		}
		if m.noteProbe(err); err != nil {
			pause.Wait(ctx)
			continue
		}
		pause.Reset()
		select {
		case <-time.After(p.probeEvery):
		case <-m.doubt:
		case <-ctx.Done():
		}
	}
}

func (m *monitor) noteProbe(problem error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.problem = problem
	m.status.Set(m.publisher.name(), within(m.publisher, problem))
	if time.Since(m.failedAt) > warningTime {
		m.status.Warn(m.publisher.name(), nil)
	}
}

// outage returns why Publish need not try, or nil.
func (m *monitor) outage() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.problem == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", adapters.ErrNotConnected, m.problem)
}

// note records how a publication has ended. A refusal is no warning, since its dead letter tells.
func (m *monitor) note(answered bool, failure error) {
	if !answered {
		adapterkit.Wake(m.doubt)
	}
	if _, refused := errors.AsType[*adapters.RefusedError](failure); refused || errors.Is(failure, adapters.ErrNotConnected) {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if failure != nil {
		m.failedAt = time.Now()
	}
	m.status.Warn(m.publisher.name(), within(m.publisher, failure))
}
