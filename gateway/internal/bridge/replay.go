package bridge

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// ErrPastTimeout refuses to replay an old message without confirmation.
var ErrPastTimeout = errors.New("the message is past its timeout, and its sender may have given up on it")

// StillFailingError says that a replay failed as the message itself would. The
// dead letter stays open. The text may quote the payload.
type StillFailingError struct {
	Cause string
}

func (e *StillFailingError) Error() string { return e.Cause }

// Replay sends a dead letter of [audit.FormForeign] through the current mapping
// and closes it, on any node. Beside the errors of this package it can return
// [audit.ErrClosed], [audit.ErrNoDeadLetter] and a passing failure.
func (b *Bridge) Replay(ctx context.Context, letter *audit.DeadLetter, actor string, pastTimeout bool) error {
	if letter.State != audit.StateOpen {
		return audit.ErrClosed
	}
	in, cut, err := restoreInput(letter)
	if err != nil {
		return err
	}
	if cut {
		return &StillFailingError{fmt.Sprintf("only the first %d bytes of the payload were kept; have it sent again", len(in.Payload))}
	}
	_, submission, err := in.translate(b.currentRules(), &batchLinks{ctx: ctx, session: b.session})
	if f, ok := errors.AsType[*fault](err); ok {
		return &StillFailingError{f.cause}
	}
	if err != nil {
		return err
	}
	for _, message := range submission.Messages {
		if !pastTimeout && time.Now().After(in.deadline(message.Envelope.Timeout)) {
			return ErrPastTimeout
		}
	}
	submission.Replay = &ucrm.Replay{DeadLetterID: letter.ID, Actor: actor}
	results, err := b.session.Send(ctx, []ucrm.Submission{submission})
	if err != nil {
		return err
	}
	if results[0].Refusal != nil {
		return &StillFailingError{results[0].Refusal.Error()}
	}
	b.counters.salvagedInbound.Add(countSalvaged(&submission, &results[0]))
	return nil
}

// CheckRequeue returns a [StillFailingError] if the current mapping cannot write
// a dead letter of [audit.FormEnvelope]. It publishes and stores nothing.
func (b *Bridge) CheckRequeue(ctx context.Context, letter *audit.DeadLetter) error {
	var envelope ucri.Envelope
	if err := json.Unmarshal(letter.Original, &envelope); err != nil {
		return &StillFailingError{"the original is no envelope: " + err.Error()}
	}
	_, err := guarded(func() (mappings.OutboundResult, error) {
		return b.Mapping().Outbound(envelope, letter.Reference, &batchLinks{ctx: ctx, session: b.session})
	})
	f, ok := errors.AsType[*fault](err)
	if !ok {
		return err
	}
	if failure := unmapped(&envelope, f).Failure; failure != nil {
		return &StillFailingError{failure.Cause}
	}
	return nil
}
