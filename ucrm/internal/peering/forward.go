package peering

import (
	"context"
	"fmt"
	"time"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	// forwardTimeout leaves a peer time to fetch our registry before it answers.
	forwardTimeout = 20 * time.Second
	// maxBatchTime bounds what a crash can make us send twice.
	maxBatchTime = 250 * time.Millisecond
)

// forward sends a lane's messages one after another, which is all that keeps
// them in order over HTTP.
func (p *Peer) forward(ctx context.Context, messages []store.Queued) ([]store.Settlement, error) {
	var settlements []store.Settlement
	start := time.Now()
	for i := range messages {
		if i > 0 && time.Since(start) > maxBatchTime {
			break
		}
		m := &messages[i]
		if err := m.SignIfOwn(func(e *ucri.Envelope) error { return p.table().settings.Local.Sign(e, p.oid) }); err != nil {
			return settlements, err
		}
		err := p.post(ctx, wire.Sent(m.Envelope, m.Destination), m.Deadline)
		settlement := store.Settlement{ID: m.ID, Detail: "handed to the destination's UCRM"}
		if refusal, final := client.Refusal(err); final {
			// Another vendor's text may quote the payload, so it stays out of the reason.
			reason := fmt.Sprintf("the destination's UCRM refused it with code %d", refusal.Code)
			settlement.Failure = &store.Failure{Reason: reason, Cause: reason + ": " + refusal.Error(), Refusal: refusal}
		} else if err != nil {
			p.probeDue.raise()
			return settlements, err
		}
		settlements = append(settlements, settlement)
	}
	return settlements, nil
}

func (p *Peer) post(ctx context.Context, envelope []byte, deadline time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, min(forwardTimeout, time.Until(deadline)))
	defer cancel()
	return p.client.Load().Forward(ctx, envelope)
}
