package mail

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/mailer"
)

const (
	// warningTime is how long a failed mail is shown if no other follows it.
	warningTime = 5 * time.Minute
	// maxConnections stays below what providers allow one account.
	maxConnections = 3
)

// publisher sends over SMTP.
type publisher struct {
	sender     *mailer.Sender
	limits     adapterkit.Settings
	subject    string
	probeEvery time.Duration
	// monitor is set during Run.
	monitor atomic.Pointer[monitor]
}

// monitor follows, for one Run, whether the server can be reached. Only probes
// decide that: they go on when no mail is left to try with.
type monitor struct {
	running context.Context
	status  *adapterkit.Status
	// doubt asks for a probe at once.
	doubt       chan struct{}
	connections chan struct{}

	mu       sync.Mutex
	problem  error
	failedAt time.Time
}

func (p *publisher) run(ctx context.Context, status *adapterkit.Status) {
	m := &monitor{running: ctx, status: status, doubt: make(chan struct{}, 1), connections: make(chan struct{}, maxConnections)}
	p.monitor.Store(m)
	defer p.monitor.Store(nil)
	adapterkit.Retry(ctx, func() {
		err := p.sender.Check(ctx)
		if ctx.Err() != nil {
			return
		}
		if m.noteProbe(err); err != nil {
			adapterkit.PauseIfLoginRefused(ctx, err)
			return
		}
		select {
		case <-time.After(p.probeEvery):
		case <-m.doubt:
		case <-ctx.Done():
		}
	})
}

func (p *publisher) publish(ctx context.Context, messages []adapters.Message, ids []string) (int, error) {
	m := p.monitor.Load()
	if m == nil {
		return 0, adapters.ErrNotConnected
	}
	messages, refusal := p.limits.Sendable(messages, mailer.CheckAddress)
	if len(messages) == 0 {
		return 0, refusal
	}
	ctx, cancel := adapterkit.Within(ctx, m.running)
	defer cancel()
	select {
	case m.connections <- struct{}{}:
		defer func() { <-m.connections }()
	case <-ctx.Done():
		return 0, fmt.Errorf("%w: %w", adapters.ErrNotConnected, ctx.Err())
	}
	if err := m.outage(); err != nil {
		return 0, err
	}
	mails := make([]mailer.Mail, len(messages))
	for i, message := range messages {
		mails[i] = mailer.Mail{ID: ids[i], To: message.Topic, Subject: p.subject, Headers: message.Headers, Body: message.Payload}
	}
	taken, err := p.sender.Send(ctx, mails...)
	if m.noteSending(err); err != nil {
		return taken, err
	}
	return taken, refusal
}

func (m *monitor) noteProbe(problem error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.problem = problem
	m.status.Set(smtpPart, within(smtpPart, problem))
	if time.Since(m.failedAt) > warningTime {
		m.status.Warn(smtpPart, nil)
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

// noteSending records how sending has ended. A refusal is no warning, since its dead letter tells.
func (m *monitor) noteSending(failure error) {
	if _, refused := errors.AsType[*adapters.RefusedError](failure); refused || m.running.Err() != nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if failure != nil {
		m.failedAt = time.Now()
		adapterkit.Wake(m.doubt)
	}
	m.status.Warn(smtpPart, within(smtpPart, failure))
}
