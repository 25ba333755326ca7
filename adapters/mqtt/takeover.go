package mqtt

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

const (
	// takeoversToReport passes over the single takeover of a failover between nodes.
	takeoversToReport = 2
	// A subscriber that lasts for stableTimeouts, and at least minStable, has its client id to itself.
	stableTimeouts = 3
	minStable      = 5 * time.Second
)

// takeoverDetector notices another client with the gateway's client id. The
// broker then hangs up on whichever was there first, mostly without saying why.
// So after a hang-up a second connection stands by as a witness: an outage ends
// both, and a takeover only the subscriber.
//
// Its methods are called one at a time.
type takeoverDetector struct {
	adapter *adapter
	gateway adapters.Gateway
	status  *adapterkit.Status

	witness   *connection
	takeovers int
}

// reported says that the client id is known to be in use elsewhere.
func (d *takeoverDetector) reported() bool { return d.takeovers >= takeoversToReport }

// noteLoss looks into why subscriber has ended, and reports another client if that is the cause.
func (d *takeoverDetector) noteLoss(ctx context.Context, subscriber *connection) {
	if !errors.Is(context.Cause(subscriber.alive), adapterkit.ErrHungUp) {
		return
	}
	if d.witness == nil || d.witness.broker != subscriber.broker || d.witness.roundTrip(ctx) != nil {
		d.reset()
		// If this fails, it is an outage, which the next login reports.
		d.witness, _ = d.adapter.connect(ctx, subscriber.broker, connectOptions{clientID: d.adapter.randomClientID()})
		return
	}
	d.takeovers++
	if d.takeovers == takeoversToReport {
		clientID := fmt.Sprintf("the client id %q at %s", d.adapter.settings.ClientID, subscriber.broker.address)
		d.status.Warn(partTakeover, fmt.Errorf("another client, such as a second gateway, uses %s; stop it, or give each its own client_id", clientID))
		d.gateway.Notify(adapters.Notice{Kind: adapters.Gap, Detail: "a part of the messages has gone to another client that used " + clientID})
	}
}

// resetWhenStable calls reset unless ctx ends soon.
func (d *takeoverDetector) resetWhenStable(ctx context.Context) {
	if backoff.Sleep(ctx, max(stableTimeouts*d.adapter.settings.Connection.Timeout, minStable)) {
		d.reset()
	}
}

func (d *takeoverDetector) reset() {
	if d.witness != nil {
		d.witness.close()
	}
	d.witness, d.takeovers = nil, 0
	d.status.Warn(partTakeover, nil)
}
