package mail

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/mailer"
)

// maxConnections stays below what providers allow one account.
const maxConnections = 3

// publisher sends over SMTP.
type publisher struct {
	sender     *mailer.Sender
	limits     adapterkit.Settings
	subject    string
	probeEvery time.Duration
	// connections holds a token for each connection that is sending.
	connections chan struct{}
	// monitor is set during Run.
	monitor atomic.Pointer[monitor.Monitor]
}

func (p *publisher) run(ctx context.Context, status *adapterkit.Status) {
	m := monitor.New(ctx, status, smtpPart)
	p.monitor.Store(m)
	defer p.monitor.Store(nil)
	m.Watch(p.probeEvery, func(ctx context.Context) error { return p.sender.Check(ctx) })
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
	ctx, cancel := syncutil.MergeCancel(ctx, m.Running)
	defer cancel()
	select {
	case p.connections <- struct{}{}:
		defer func() { <-p.connections }()
	case <-ctx.Done():
		return 0, fmt.Errorf("%w: %w", adapters.ErrNotConnected, ctx.Err())
	}
	if err := m.Outage(); err != nil {
		return 0, err
	}
	mails := make([]mailer.Mail, len(messages))
	for i, message := range messages {
		mails[i] = mailer.Mail{ID: ids[i], To: message.Topic, Subject: p.subject, Headers: message.Headers, Body: message.Payload}
	}
	taken, err := p.sender.Send(ctx, mails...)
	m.NotePublication(err)
	if err != nil {
		if _, refused := errors.AsType[*adapters.RefusedError](err); !refused {
			m.ProbeNow()
		}
		return taken, err
	}
	return taken, refusal
}
