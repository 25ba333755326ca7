package store

import (
	"context"
	"time"
)

// Revoke notes that the credential with this id is void. The note is kept until
// the credential would have expired.
func (s *Store) Revoke(ctx context.Context, id string, expires time.Time) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM revocations WHERE expires_at < ?", micros(tx.now))
		tx.exec("INSERT INTO revocations (id, expires_at) VALUES (?, ?) ON CONFLICT (id) DO NOTHING", id, micros(expires))
		return nil
	})
}

// Revoked reports whether any node has revoked the credential with this id.
func (s *Store) Revoked(ctx context.Context, id string) (bool, error) {
	_, found, err := queryOne(ctx, s, single[string], "SELECT id FROM revocations WHERE id = ?", id)
	return found, err
}
