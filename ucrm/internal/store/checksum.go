package store

import (
	"context"
	"hash/crc32"
)

// checksum is never 0, which marks the rows of format 1.
func checksum(payload []byte) int64 { return 1<<32 | int64(crc32.ChecksumIEEE(payload)) }

// storedPayload is an envelope, or a dead letter's original, as it was read back.
type storedPayload struct {
	bytes    []byte
	checksum int64
}

func (p *storedPayload) fields() []any { return []any{&p.bytes, &p.checksum} }

func (p *storedPayload) intact() bool { return p.checksum == 0 || p.checksum == checksum(p.bytes) }

// failDamaged makes dead letters of waiting messages whose envelopes have changed.
func (s *Store) failDamaged(ctx context.Context, ids []int64) error {
	return s.inSlices(ctx, nil, len(ids), func(tx *transaction, i int) {
		a, found := txQueryOne(tx, (*attempt).fields, selectAttempts+"WHERE id = ? AND state = 'waiting'", ids[i])
		if !found {
			return
		}
		tx.fail(&a, "", &Failure{Reason: "it was damaged in the store: its bytes no longer match their checksum"})
		tx.afterCommit(func() {
			s.options.Logger.Error("a message was damaged in the store; check the disk", "message_id", a.MessageID, "destination", a.Destination)
		})
	})
}
