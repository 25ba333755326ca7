package ucrm

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"time"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

const maxCheckpointBytes = 1 << 20

// Secret returns 32 random bytes that are made once for each name, survive
// restarts, and are the same on all nodes.
func (u *UCRM) Secret(ctx context.Context, name string) ([]byte, error) {
	return u.store.Secret(ctx, "random "+name, func() ([]byte, error) {
		secret := make([]byte, 32)
		_, err := rand.Read(secret)
		return secret, err
	})
}

// Revoke notes for all nodes, and across restarts, that a credential of the
// embedding program is void, such as a session that was logged out. The note
// is kept until the credential expires.
func (u *UCRM) Revoke(ctx context.Context, id string, expires time.Time) error {
	return u.store.Revoke(ctx, id, expires)
}

// Revoked reports whether [UCRM.Revoke] was called with this id.
func (u *UCRM) Revoked(ctx context.Context, id string) (bool, error) { return u.store.Revoked(ctx, id) }

// Checkpoint returns what [UCRM.SaveCheckpoint] last saved under key, or nil.
func (u *UCRM) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return u.store.Checkpoint(ctx, "", key)
}

// SaveCheckpoint stores a small value of the embedding program, for all nodes and across
// restarts. It is kept for the given time, or with 0 until it is replaced. An empty value removes the key.
func (u *UCRM) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	return u.store.SaveCheckpoint(ctx, nil, store.Checkpoint{Key: key, Value: value, Keep: keep})
}

// Checkpoint returns the value that was last saved for the subtree under key, or nil.
func (s *Session) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return s.ucrm.store.Checkpoint(ctx, s.root, key)
}

// SaveCheckpoint stores a value of up to 1 MiB under a key of up to 255 bytes. It
// is kept for the given time, or with 0 until it is replaced. An empty value removes the key.
func (s *Session) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	if err := checkCheckpointSize(key, value); err != nil {
		return err
	}
	return s.ucrm.store.SaveCheckpoint(ctx, s.lease, store.Checkpoint{Subtree: s.root, Key: key, Value: value, Keep: keep})
}

// SwapCheckpoint is [Session.SaveCheckpoint] for a value that several nodes change.
// It saves only if the key still holds old, which is nil for a key without a value.
func (s *Session) SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (swapped bool, err error) {
	if err := checkCheckpointSize(key, value); err != nil {
		return false, err
	}
	return s.ucrm.store.SwapCheckpoint(ctx, s.lease, old, store.Checkpoint{Subtree: s.root, Key: key, Value: value, Keep: keep})
}

func checkCheckpointSize(key string, value []byte) error {
	if len(key) > store.MaxKeyBytes || len(value) > maxCheckpointBytes {
		return fmt.Errorf("a checkpoint has a key of %d bytes and a value of %d; the limits are %d and %d", len(key), len(value), store.MaxKeyBytes, maxCheckpointBytes)
	}
	return nil
}

const signingKeySecret = "signing key"

// storedKey returns the signing key in the store, and makes it on the first start.
func (u *UCRM) storedKey(ctx context.Context) (*rsa.PrivateKey, error) {
	text, err := u.store.Secret(ctx, signingKeySecret, func() ([]byte, error) {
		key, err := ucri.GenerateKey()
		if err != nil {
			return nil, err
		}
		return ucri.MarshalPrivateKey(key)
	})
	if err != nil {
		return nil, err
	}
	return ucri.ParsePrivateKey(text)
}

// existingKey returns the signing key without opening a UCRM or making one.
func (c *Config) existingKey(ctx context.Context) (*rsa.PrivateKey, error) {
	if c.Key != nil {
		return c.Key, nil
	}
	text, err := store.ReadSecret(ctx, c.location(), signingKeySecret)
	if err != nil {
		return nil, fmt.Errorf("reading the signing key from the store: %w", err)
	}
	if text == nil {
		return nil, ErrNoKeyYet
	}
	return ucri.ParsePrivateKey(text)
}
