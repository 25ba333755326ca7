package store

import (
	"bytes"
	"context"
	"time"

	"ucrigw/ucrm/ucri"
)

// Checkpoint is a value that a subtree keeps under a key of its choice.
type Checkpoint struct {
	Subtree ucri.OID
	Key     string
	// Value is empty to remove the key.
	Value []byte
	// Keep is how long the value lasts, or 0 for ever.
	Keep time.Duration
}

const selectCheckpoint = "SELECT value FROM checkpoints WHERE subtree = ? AND name = ? AND (expires_at = 0 OR expires_at > ?)"

// Checkpoint returns the value under key, or nil.
func (s *Store) Checkpoint(ctx context.Context, subtree ucri.OID, key string) ([]byte, error) {
	value, _, err := queryOne(ctx, s, single[[]byte], selectCheckpoint, string(subtree), key, micros(s.options.Now()))
	return value, err
}

// SaveCheckpoint stores or removes a checkpoint. The lease may be nil.
func (s *Store) SaveCheckpoint(ctx context.Context, lease *Lease, c Checkpoint) error {
	return s.writeUnder(ctx, lease, func(tx *transaction) error {
		tx.saveCheckpoint(c)
		return nil
	})
}

// SwapCheckpoint is SaveCheckpoint if the key still holds old, and else changes nothing.
func (s *Store) SwapCheckpoint(ctx context.Context, lease *Lease, old []byte, c Checkpoint) (swapped bool, err error) {
	err = s.writeUnder(ctx, lease, func(tx *transaction) error {
		current, _ := txQueryOne(tx, single[[]byte], selectCheckpoint, string(c.Subtree), c.Key, micros(tx.now))
		if swapped = bytes.Equal(current, old); swapped {
			tx.saveCheckpoint(c)
		}
		return nil
	})
	return swapped && err == nil, err
}

func (tx *transaction) saveCheckpoint(c Checkpoint) {
	// Whoever adds checkpoints also clears away expired ones, and faster.
	tx.exec(`DELETE FROM checkpoints WHERE (subtree, name) IN
		(SELECT subtree, name FROM checkpoints WHERE expires_at <> 0 AND expires_at <= ? LIMIT 16)`, micros(tx.now))
	if len(c.Value) == 0 {
		tx.exec("DELETE FROM checkpoints WHERE subtree = ? AND name = ?", string(c.Subtree), c.Key)
		return
	}
	var expires time.Time
	if c.Keep != 0 {
		expires = tx.now.Add(c.Keep)
	}
	tx.exec(`INSERT INTO checkpoints (subtree, name, value, expires_at) VALUES (?, ?, ?, ?)
		ON CONFLICT (subtree, name) DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`,
		string(c.Subtree), c.Key, c.Value, micros(expires))
}
