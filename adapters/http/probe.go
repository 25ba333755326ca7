package http

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/internal/httpclient"
)

// hangUpWait is how long a probe waits for a proxy that accepts a connection and then drops it.
const hangUpWait = 50 * time.Millisecond

// check logs in if need be, and connects. It makes no request to the address
// itself, since some systems raise an alarm, or use up their quota, for any.
func (p *publisher) check(ctx context.Context) error {
	if _, _, err := p.endpoint.token(ctx); err != nil {
		return err
	}
	address, err := httpclient.ParseURL(p.endpoint.dialer, p.endpoint.url)
	if err != nil {
		return err
	}
	host := httpclient.HostPort(address)
	conn, err := p.endpoint.dialer.Dial(ctx, host, address.Scheme == "https")
	if err != nil {
		return err
	}
	defer conn.Close()
	// With TLS 1.3, this is also where a server refuses the gateway's certificate.
	conn.IdleTimeout = hangUpWait
	switch _, err := conn.Read(make([]byte, 1)); {
	case err == nil:
		return fmt.Errorf("%s speaks first, so it is no HTTP server; check the port", host)
	case !errors.Is(err, adapterkit.ErrSilent):
		return fmt.Errorf("connecting to %s: %w", host, err)
	}
	return nil
}

func (p *publisher) run(ctx context.Context, _ adapters.Gateway, status *adapterkit.Status) {
	m := monitor.New(ctx, status, p.name())
	p.monitor.Store(m)
	defer p.monitor.Store(nil)
	m.Watch(p.probeEvery, p.check)
}
