package dispatch

import (
	"context"
	"errors"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/internal/display"
	"ucrigw/ucrm/internal/store"
)

// maxAnswerBytes bounds what is kept of an error, which may hold a remote's text.
const maxAnswerBytes = 500

// laneWorker empties one lane.
type laneWorker struct {
	*dispatcher

	lane    store.Lane
	failing bool
	// batchSize follows how many messages the destination takes in one call. What it
	// leaves over has been read and marked in vain.
	batchSize int
	// These are of the last failure that was logged.
	loggedID     int64
	loggedAnswer string
	loggedAt     time.Time
}

func (w *laneWorker) drain(ctx context.Context) {
	pause := backoff.New(firstPause, longestPause)
	w.batchSize = maxBatchMessages
	for ctx.Err() == nil {
		found, err := w.nextBatch(ctx)
		w.failing = err != nil
		switch failure, ok := errors.AsType[*Error](err); {
		case ok && failure.Wait > 0:
			backoff.Sleep(ctx, min(max(failure.Wait, firstPause), longestWait))
		case err != nil:
			pause.Wait(ctx)
		case found:
			pause.Reset()
		default:
			return
		}
	}
}

// nextBatch delivers the lane's oldest messages, and reports whether there were any.
func (w *laneWorker) nextBatch(ctx context.Context) (found bool, err error) {
	pool, window := w.firstTries, store.Window{Messages: w.batchSize, Bytes: maxBatchBytes}
	if w.failing {
		// One message is enough to learn whether the way is open again.
		pool, window.Messages = w.retries, 1
	}
	var batch []store.Queued
	var deliveryErr error
	err = pool.run(ctx, func() (bytes int, err error) {
		batch, err = w.store.Lane(ctx, w.lease.Route, w.lane, window)
		for i := range batch {
			bytes += len(batch[i].Envelope)
		}
		return bytes, err
	}, func() { deliveryErr = w.deliverBatch(ctx, batch) })
	return len(batch) > 0, errors.Join(err, deliveryErr)
}

func (w *laneWorker) deliverBatch(ctx context.Context, batch []store.Queued) error {
	// The mark comes first, so that it also covers a crash or an expiry during the try.
	// A store that cannot take it, as on a full disk, holds no message back.
	markErr := w.store.MarkSending(ctx, w.lease, w.lane, batch)
	if errors.Is(markErr, store.ErrLeaseLost) {
		return markErr
	}
	settlements, err := w.deliver(ctx, batch)

	// What was handed on is recorded even during a shutdown, or it would go out twice.
	recording, cancel := backoff.Linger(ctx, shutdownGrace)
	defer cancel()
	if len(settlements) > 0 {
		store.Retry(ctx, func() error { return w.store.Settle(recording, w.lease, settlements) })
	}
	rest := batch[len(settlements):]
	if len(rest) == 0 {
		w.batchSize = min(w.batchSize+w.batchSize/2+1, maxBatchMessages)
		return nil
	}
	if err == nil {
		w.batchSize = max(len(settlements), 1)
	}
	result := store.Unsettled{Lane: w.lane, First: rest[0].ID}
	if markErr == nil {
		result.NotSent = rest[min(inDoubt(err), len(rest)):]
	}
	if err != nil && ctx.Err() == nil {
		result.Answer = display.Shorten(display.Printable(err.Error()), maxAnswerBytes)
		w.logFailure(&rest[0], result.Answer)
	}
	// If this fails, the messages stay in doubt, and the next try records its answer.
	_ = w.store.RecordUnsettled(recording, w.lease, result)
	return err
}

// inDoubt returns how many of the unsettled messages may have arrived.
func inDoubt(err error) int {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure.InDoubt
	}
	if err != nil {
		return maxBatchMessages
	}
	return 0
}

// logFailure logs a message's first failure, and later ones that differ.
func (w *laneWorker) logFailure(m *store.Queued, answer string) {
	if m.ID == w.loggedID && (answer == w.loggedAnswer || time.Since(w.loggedAt) < logInterval) {
		return
	}
	w.loggedID, w.loggedAnswer, w.loggedAt = m.ID, answer, time.Now()
	w.log.Warn("a message could not be handed on, and is retried",
		"message_id", m.MessageID, "source", w.lane.Source, "destination", w.lane.Destination, "answer", answer)
}
