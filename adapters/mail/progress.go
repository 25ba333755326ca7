package mail

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/emersion/go-imap/v2"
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
