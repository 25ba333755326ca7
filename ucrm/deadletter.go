package ucrm

import (
	"context"
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// DeadLetters lists dead letters, newest first, without their originals.
func (u *UCRM) DeadLetters(ctx context.Context, filter audit.DeadLetterFilter) ([]audit.DeadLetter, error) {
	return u.store.DeadLetters(ctx, filter)
}

// DeadLetter returns one dead letter with its original, or [audit.ErrNoDeadLetter].
// An original of [audit.FormEnvelope] is the JSON of a [ucri.Envelope].
func (u *UCRM) DeadLetter(ctx context.Context, id int64) (audit.DeadLetter, error) {
	letter, err := u.store.DeadLetter(ctx, id)
	if err == nil && letter.Form == audit.FormEnvelope {
		letter.Original = wire.Sent(letter.Original, letter.Destination)
	}
	return letter, err
}

// Discard closes a dead letter without sending it.
func (u *UCRM) Discard(ctx context.Context, id int64, actor string) error {
	return u.store.Discard(ctx, store.Closure{DeadLetterID: id, Actor: actor})
}

// Requeue closes a dead letter of [audit.FormEnvelope] and makes a new attempt
// with a fresh timeout, by today's routes. It does so even past the letter's
// deadline; whether that is wanted is for the caller to ask. Raw input is
// replayed through its [Session].
func (u *UCRM) Requeue(ctx context.Context, replay Replay) error {
	letter, err := u.DeadLetter(ctx, replay.DeadLetterID)
	if err != nil {
		return err
	}
	if letter.Form != audit.FormEnvelope {
		return fmt.Errorf("dead letter %d holds no envelope", letter.ID)
	}
	d := u.directory.Load()
	send, err := d.validator.readSend(auth.ClientAPI, letter.Original)
	if err != nil {
		return err
	}
	checked, err := checkSend(d, send, letter.From)
	if err != nil {
		return err
	}
	checked.Actor = replay.Actor
	checked.RefMessageID, checked.IncidentID, checked.Reference = letter.RefMessageID, letter.IncidentID, letter.Reference
	if send.Payload.Type == ucri.ReceiptType() {
		checked.Deadline = time.Now().Add(ucri.MaxTimeout.Duration())
	}
	if letter.From.Kind == audit.Subtree {
		checked.Digest = 0
	}
	submission := checked.submission()
	submission.Replay = new(store.Closure(replay))
	return u.accept(ctx, d, auth.ClientAPI, submission)
}
