package client

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"ucrigw/ucrm/ucri"
)

// ErrUnverified marks a message that cannot be shown to come from its source.
var ErrUnverified = errors.New("the message is not verified")

// A key that was withdrawn is trusted for at most this long.
const keyLifetime = 5 * time.Minute

// Verify checks a message's signature against its sender's record in the
// registry. A sender that is listed as transmitting unsigned messages passes.
//
// An error that wraps [ErrUnverified] is a verdict on the message. Any other
// means that the registry could not be asked, and the check should be repeated.
func (c *Client) Verify(ctx context.Context, m Message) error {
	if m.Unreadable != nil {
		return fmt.Errorf("%w: it is not a valid envelope", ErrUnverified)
	}
	sent := m.Sent()
	if sender, ok := c.keys.get(sent.Source); ok && sender.Verify(&sent) == nil {
		return nil
	}
	// Only a fresh record can condemn a message: the sender may have a new key.
	sender, err := c.sender(ctx, sent.Source)
	if err != nil {
		return err
	}
	c.keys.put(sender)
	if err := sender.Verify(&sent); err != nil {
		return fmt.Errorf("%w: %w", ErrUnverified, err)
	}
	return nil
}

func (c *Client) sender(ctx context.Context, oid ucri.OID) (ucri.Participant, error) {
	if oid == "" {
		return ucri.Participant{}, fmt.Errorf("%w: it has no source", ErrUnverified)
	}
	sender, err := c.Participant(ctx, oid)
	if err == nil {
		return sender, nil
	}
	if _, unknown := Refusal(err); !unknown {
		return sender, fmt.Errorf("looking up the sender: %w", err)
	}
	switch info, err := c.Info(ctx); {
	case err != nil:
		return sender, fmt.Errorf("asking whether the registry is complete: %w", err)
	case info.Status == ucri.StatusStarting:
		return sender, errors.New("the UCRM is still collecting its registry, and does not know the sender yet")
	}
	return sender, fmt.Errorf("%w: the registry does not list the sender %q", ErrUnverified, shorten(string(oid)))
}

// keyCache holds the records of recent senders.
type keyCache struct {
	mu      sync.Mutex
	records map[ucri.OID]ucri.Participant
	expires time.Time // of all records at once, which also bounds their number
}

func (k *keyCache) get(oid ucri.OID) (ucri.Participant, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	record, ok := k.records[oid]
	return record, ok && time.Now().Before(k.expires)
}

func (k *keyCache) put(record ucri.Participant) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if now := time.Now(); !now.Before(k.expires) {
		k.records, k.expires = map[ucri.OID]ucri.Participant{}, now.Add(keyLifetime)
	}
	k.records[record.ID] = record
}
