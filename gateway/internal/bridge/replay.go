package bridge

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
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
	if err == nil && results[0].Refusal != nil {
		return &StillFailingError{results[0].Refusal.Error()}
	}
	return err
}
