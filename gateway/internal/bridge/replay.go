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

// Replay sends a dead letter of [audit.FormRawInput] through the current mapping
// and closes it, on any node. Beside the errors of this package it can return
// [audit.ErrClosed], [audit.ErrNoDeadLetter] and a transient failure.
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
	closure := &ucrm.Replay{DeadLetterID: letter.ID, Actor: actor}
	for range maxConflicts {
		if conflict, err := b.replay(ctx, &in, closure, pastTimeout); !conflict {
			return err
		}
	}
	return errContended
}

// replay reports a conflict if another call has changed the item meanwhile.
func (b *Bridge) replay(ctx context.Context, in *input, closure *ucrm.Replay, pastTimeout bool) (conflict bool, err error) {
	view := newStoreView(ctx, b.session)
	plan, err := in.plan(b.currentRules(), view)
	if f, ok := errors.AsType[*permanentError](err); ok {
		return false, &StillFailingError{f.cause}
	}
	if err != nil {
		return false, err
	}
	if len(plan.Failures) > 0 && len(plan.Steps) == 0 {
		return false, &StillFailingError{plan.Failures[0].Err.Error()}
	}
	for _, step := range plan.Steps {
		if !pastTimeout && step.Message != nil && time.Now().After(in.deadline(step.Message)) {
			return false, ErrPastTimeout
		}
	}

	var submission ucrm.Submission
	if len(plan.Steps) == 1 && len(plan.Failures) == 0 {
		submission = submissionsOf(plan, view)[0]
	} else if err := b.store(ctx, b.session, []*input{in}, once); err != nil {
		// A whole list is taken as any other: what still fails gets a dead letter of its own.
		return false, err
	}
	submission.Replay = closure
	results, err := b.session.Send(ctx, []ucrm.Submission{submission})
	switch {
	case err != nil:
		return false, err
	case results[0].Refusal != nil:
		return false, &StillFailingError{results[0].Refusal.Error()}
	case results[0].Conflict:
		return true, nil
	case results[0].Duplicates == 0:
		b.counters.countSalvaged(&submission)
	}
	return false, nil
}

// CheckRequeue returns a [StillFailingError] if the current mapping cannot write
// a dead letter of [audit.FormEnvelope]. It publishes and stores nothing.
func (b *Bridge) CheckRequeue(ctx context.Context, letter *audit.DeadLetter) error {
	var envelope ucri.Envelope
	if err := json.Unmarshal(letter.Original, &envelope); err != nil {
		return &StillFailingError{"the original is no envelope: " + err.Error()}
	}
	// The mapping must see what a delivery would show it.
	var reference string
	if letter.From.Kind == audit.Subtree || letter.RefMessageID != "" {
		reference = letter.Reference
	}
	_, err := runMapping(func() (mappings.OutboundResult, error) {
		return b.Mapping().Outbound(envelope, reference, &newStoreView(ctx, b.session).links)
	})
	f, ok := errors.AsType[*permanentError](err)
	if !ok {
		return err
	}
	if failure := unmappedOutcome(&envelope, f).Failure; failure != nil {
		return &StillFailingError{failure.Cause}
	}
	return nil
}
