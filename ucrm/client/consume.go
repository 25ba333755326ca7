package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/ucri"
)

const (
	firstRetry = 250 * time.Millisecond
	lastRetry  = 10 * time.Second
	// Paces the polls of a UCRM that answers "nothing" without waiting.
	shortestPoll = time.Second
	// How long the last commit may take once the loop is told to stop.
	commitGrace = 5 * time.Second
)

// Consumer says what [Client.Consume] receives and what it does with it. Its
// functions are called one at a time.
type Consumer struct {
	Destinations []ucri.OID

	// Handle gets each verified message, in order. Returning nil commits it, so
	// store it first. After an error the message comes again, and the later ones
	// for its destination wait.
	Handle func(ctx context.Context, m Message) error
	// Reject gets, in the same way, each message that is unreadable or fails
	// verification. It is required, because a commit tells the sender "delivered".
	Reject func(ctx context.Context, m Message, why error) error
	// OnError, if set, is told of each failure that will be retried.
	OnError func(error)
}

// Consume receives, verifies, handles and commits messages until ctx ends, and
// then returns ctx's error. It waits out every failure but two, which it
// returns: a [Refusal], and a login that the UCRM does not accept.
//
// Delivery is at least once. What was handled but not yet committed when the
// program died comes again, with the same MessageID.
func (c *Client) Consume(ctx context.Context, consumer Consumer) error {
	if len(consumer.Destinations) == 0 || consumer.Handle == nil || consumer.Reject == nil {
		return errors.New("a Consumer needs Destinations, Handle and Reject")
	}
	loop := consumeLoop{
		client: c, Consumer: consumer,
		query:       Query{Destinations: consumer.Destinations, Wait: MaxWait},
		uncommitted: map[ucri.OID]map[identity]bool{},
	}
	retry := backoff.New(firstRetry, lastRetry)
	for ctx.Err() == nil {
		handleErr, callErr := loop.round(ctx)
		if _, refused := Refusal(callErr); refused || isWrongLogin(callErr) {
			return callErr
		}
		err := errors.Join(handleErr, callErr)
		if err == nil || ctx.Err() != nil {
			retry.Reset()
			continue
		}
		if consumer.OnError != nil {
			consumer.OnError(err)
		}
		retry.Wait(ctx)
	}
	return ctx.Err()
}

type consumeLoop struct {
	Consumer

	client *Client
	query  Query
	// What was handled, but whose commit failed. The commit is not simply repeated:
	// a UCRM that lost its store counts from 1 again, and would drop unseen messages.
	uncommitted map[ucri.OID]map[identity]bool
}

type identity struct {
	sequenceID int64
	messageID  string
}

// round receives one batch and commits what it could handle. The handlers'
// errors are kept apart, because one may be the refusal of a reply that it sent.
func (l *consumeLoop) round(ctx context.Context) (handleErr, callErr error) {
	start := time.Now()
	messages, err := l.client.Receive(ctx, l.query)
	l.query.MaxMessages = 0
	if errors.Is(err, errTooLarge) {
		l.query.MaxMessages = 1
	}
	if err != nil {
		return nil, fmt.Errorf("receiving: %w", err)
	}
	if len(messages) == 0 {
		clear(l.uncommitted)
		backoff.Sleep(ctx, shortestPoll-time.Since(start))
		return nil, nil
	}
	handled, handleErr := l.handleAll(ctx, messages)
	return handleErr, l.commit(ctx, handled)
}

// handleAll returns how far it got for each destination.
func (l *consumeLoop) handleAll(ctx context.Context, messages []Message) (map[ucri.OID]int64, error) {
	handled, stuck := map[ucri.OID]int64{}, map[ucri.OID]bool{}
	var failures []error
	for _, m := range messages {
		if stuck[m.Destination] || ctx.Err() != nil {
			continue
		}
		if err := l.handleOnce(ctx, m); err != nil {
			stuck[m.Destination] = true
			failures = append(failures, fmt.Errorf("message %d for %s: %w", m.SequenceID, m.Destination, err))
			continue
		}
		handled[m.Destination] = m.SequenceID
	}
	return handled, errors.Join(failures...)
}

func (l *consumeLoop) handleOnce(ctx context.Context, m Message) error {
	id := identity{m.SequenceID, m.MessageID}
	if l.uncommitted[m.Destination][id] {
		return nil
	}
	err := l.client.Verify(ctx, m)
	switch {
	case err == nil:
		err = l.Handle(ctx, m)
	case errors.Is(err, ErrUnverified):
		err = l.Reject(ctx, m, err)
	}
	if err != nil {
		return err
	}
	if l.uncommitted[m.Destination] == nil {
		l.uncommitted[m.Destination] = map[identity]bool{}
	}
	l.uncommitted[m.Destination][id] = true
	return nil
}

func (l *consumeLoop) commit(ctx context.Context, handled map[ucri.OID]int64) error {
	committing, cancel := backoff.Linger(ctx, commitGrace)
	defer cancel()
	for destination, sequenceID := range handled {
		if err := l.client.Commit(committing, destination, sequenceID); err != nil {
			return fmt.Errorf("committing: %w", err)
		}
		delete(l.uncommitted, destination)
	}
	return nil
}
