package bridge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/adapters"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// publication is a message that waits for the broker's confirmation.
type publication struct {
	// outcome is the index of the delivery.
	outcome        int
	transliterated int
	salvaged       bool
}

// deliver publishes one lane's messages, and returns the outcomes of as many as
// are settled, counted from the first.
func (b *Bridge) deliver(ctx context.Context, session *ucrm.Session, deliveries []ucrm.Delivery) ([]ucrm.Outcome, error) {
	// Nothing may go out after its sender was told that it expired.
	earliest := slices.MinFunc(deliveries, func(a, b ucrm.Delivery) int { return a.Deadline.Compare(b.Deadline) })
	ctx, cancel := context.WithDeadline(ctx, earliest.Deadline)
	defer cancel()

	mapping, links := b.Mapping(), &newStoreView(ctx, session).links
	outcomes := make([]ucrm.Outcome, 0, len(deliveries))
	messages := make([]adapters.Message, 0, len(deliveries))
	envelopes := make([]*ucri.Envelope, 0, len(deliveries))
	publications := make([]publication, 0, len(deliveries))
	for i := range deliveries {
		delivery := &deliveries[i]
		result, err := runMapping(func() (mappings.OutboundResult, error) {
			return mapping.Outbound(delivery.Envelope, delivery.Reference, links)
		})
		if f, ok := errors.AsType[*permanentError](err); ok {
			links.Drop()
			outcomes = append(outcomes, unmappedOutcome(&delivery.Envelope, f))
			continue
		}
		if err != nil {
			return nil, &ucrm.DeliveryError{Err: err, NotSent: true}
		}
		detail := joinNotes(salvageNote(result.Salvaged), transliterationNote(result.Transliterated))
		outcomes = append(outcomes, ucrm.Outcome{Rule: result.Rule, Links: incidentLinks(links.Keep(result.Links)), Detail: detail})
		messages, envelopes = append(messages, adapters.Message(result.Legacy)), append(envelopes, &delivery.Envelope)
		publications = append(publications, publication{i, result.Transliterated, len(result.Salvaged) > 0})
	}

	confirmed, err := b.publish(ctx, messages, envelopes)
	for _, p := range publications[:confirmed] {
		b.counters.transliterated.Add(uint64(p.transliterated))
		if p.salvaged {
			b.counters.salvagedOutbound.Add(1)
		}
		outcomes[p.outcome].Detail = joinNotes(outcomes[p.outcome].Detail, b.deliveryCaveat)
	}
	if confirmed == len(messages) {
		return outcomes, nil
	}
	next := publications[confirmed].outcome
	if refused, ok := errors.AsType[*adapters.RefusedError](err); ok {
		outcomes[next] = ucrm.Outcome{Rule: outcomes[next].Rule, Failure: &ucrm.Failure{Reason: refused.Reason, Cause: err.Error()}}
		return outcomes[:next+1], nil
	}
	return outcomes[:next], err
}

func (b *Bridge) publish(ctx context.Context, messages []adapters.Message, envelopes []*ucri.Envelope) (confirmed int, err error) {
	if len(messages) == 0 {
		return 0, nil
	}
	if err := ctx.Err(); err != nil {
		return 0, &ucrm.DeliveryError{Err: err, NotSent: true}
	}
	// An echo can be back before the confirmation is.
	for i := range messages {
		b.echoes.expect(&messages[i])
	}
	confirmed, err = b.handOver(ctx, messages, envelopes)
	for i := confirmed; i < len(messages); i++ {
		b.echoes.withdraw(&messages[i])
	}
	if confirmed > 0 {
		b.counters.lastPublished.Store(time.Now().UnixNano())
	}
	if err == nil {
		return confirmed, nil
	}
	failure := &ucrm.DeliveryError{Err: err, NotSent: errors.Is(err, adapters.ErrNotConnected)}
	if later, ok := errors.AsType[*adapters.RetryAfterError](err); ok {
		failure.RetryAfter = later.Wait
	}
	return confirmed, failure
}

// unmappedOutcome is the outcome of a message that the mapping cannot write. A receipt
// without a rule is of no interest if it is good, but someone must see a bad one.
func unmappedOutcome(envelope *ucri.Envelope, f *permanentError) ucrm.Outcome {
	failure := &ucrm.Failure{Reason: f.reason, Cause: f.cause}
	var receipt ucri.Receipt
	if errors.Is(f.err, mappings.ErrNoRule) && envelope.Payload.Type == ucri.ReceiptType() && json.Unmarshal([]byte(envelope.Payload.Data), &receipt) == nil {
		if receipt.StatusCode == ucri.Delivered {
			return ucrm.Outcome{Detail: "not relayed: the mapping has no rule for this receipt"}
		}
		failure.Reason = fmt.Sprintf("a station's message did not arrive (%d), and the mapping has no rule that tells the station", receipt.StatusCode)
		failure.Cause = failure.Reason + ": " + receipt.StatusMessage
	}
	return ucrm.Outcome{Rule: f.rule, Failure: failure}
}

func transliterationNote(characters int) string {
	if characters == 0 {
		return ""
	}
	return fmt.Sprintf("characters replaced because the network's charset lacks them: %d", characters)
}

func joinNotes(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + "; " + b
}
