package ledger

import (
	"slices"

	"ucrigw/ucrm/ucri"
)

// number is a sequence number of one client.
type number struct {
	client   ucri.OID
	sequence int64
}

// checkNumber demands that a number names one message for ever, whatever is restored.
func (l *Ledger) checkNumber(client ucri.OID, sequence int64, id string) {
	if sequence == 0 {
		return
	}
	if l.numbers == nil {
		l.numbers = map[number]string{}
	}
	if first, used := l.numbers[number{client, sequence}]; used && first != id {
		l.noticed = append(l.noticed, violation(Kept, id, "was shown to %s as number %d, which had named %s", client, sequence, first))
	}
	l.numbers[number{client, sequence}] = id
}

// Restored notes that a gateway goes back to a backup, and so forgets the messages
// offered since then. The trails are no longer asked about those, so check them first.
func (l *Ledger) Restored(gateway string, backedUpAt Moment) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, a := range l.accounts {
		if a.offeredAt > backedUpAt && slices.Contains(a.Gateways, gateway) {
			a.forgotten = true
		}
	}
}

// LastCommit returns a client's highest commit that was confirmed.
func (l *Ledger) LastCommit(client ucri.OID) int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.committed[client]
}
