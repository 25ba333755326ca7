package mail

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/emersion/go-imap/v2"

	"ucrigw/adapters"
)

// progress is what the gateway remembers of a mailbox, across restarts and nodes.
type progress struct {
	// Validity is the UIDVALIDITY under which the UIDs hold.
	Validity uint32 `json:"validity"`
	// Stored lists the mail that is stored but may still be in the mailbox. It is no
	// high-water mark, since a server that is restored from a backup gives out UIDs again.
	Stored []imap.UID `json:"stored,omitempty"`
	// Oversize is the part of Stored of which the store has only the beginning.
	Oversize []imap.UID `json:"oversize,omitempty"`
	// Emptied is when the mailbox last held nothing new, by the gateway's clock.
	Emptied time.Time `json:"emptied,omitzero"`
}

func progressKey(a *account, mailbox string) string {
	return fmt.Sprintf("mailbox %x", sha256.Sum256([]byte(a.name()+"\n"+mailbox)))
}

// load leaves p as it is if nothing is saved.
func (p *progress) load(ctx context.Context, gateway adapters.Gateway, key string) error {
	saved, err := gateway.Checkpoint(ctx, key)
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return fmt.Errorf("reading from the store which mail is taken: %w", err)
	}
	// Without a readable checkpoint a mail may come twice, but none is lost.
	var loaded progress
	if json.Unmarshal(saved, &loaded) == nil {
		*p = loaded
	}
	return nil
}

func (p *progress) save(ctx context.Context, gateway adapters.Gateway, key string) error {
	encoded, err := json.Marshal(p)
	if err == nil {
		err = gateway.SaveCheckpoint(ctx, key, encoded, 0)
	}
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return fmt.Errorf("noting in the store which mail is taken: %w", err)
	}
	return nil
}
