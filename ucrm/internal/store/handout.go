package store

import (
	"context"
	"sync"

	"ucrigw/ucrm/ucri"
)

// HandOut records that messages from [Store.Inbox] are about to be shown to
// their clients, which allows a commit to end them.
//
// An SQLite store that cannot be written still hands out what it has. Only this
// process then knows of it, so after a crash those messages come again. A shared
// store fails instead: the commit may go to another node, which would confirm it
// and end nothing.
func (s *Store) HandOut(ctx context.Context, messages []Queued) error {
	// An inbox is read from its start, so the highest number stands for all.
	highest := map[ucri.OID]int64{}
	for _, m := range messages {
		highest[m.Destination] = m.Sequence
	}
	reads := func(tx *transaction) {
		for client := range highest {
			tx.requestQueue(client)
		}
	}
	record := func(tx *transaction) error {
		for client, sequence := range highest {
			tx.noteHandedOut(client, sequence)
		}
		return nil
	}
	err := s.writePrefetched(ctx, nil, reads, record)
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case s.engine.shared:
		// After a freeze or a failover, the first write finds its connection dead. The next gets a new one.
		return s.write(ctx, record)
	default:
		s.unrecorded.add(highest)
		return nil
	}
}

func (tx *transaction) noteHandedOut(client ucri.OID, sequence int64) {
	// A number beyond the queue's last was read before a failover that lost its message.
	if q := tx.queue(client); sequence > q.handedOut && sequence <= q.lastSequence {
		q.handedOut, q.changed = sequence, true
		tx.changes++
	}
}

// Commit ends a client's messages as delivered, up to a sequence number and
// as far as they were handed out.
func (s *Store) Commit(ctx context.Context, client ucri.OID, upTo int64) error {
	return inChunks(ctx, s, nil, func(tx *transaction) []attempt {
		bound := tx.committable(client, upTo)
		// A later chunk must end nothing that was handed out meanwhile. The bound is kept only
		// after the commit: a transaction that has failed reads 0, and this may run again.
		tx.afterCommit(func() { upTo = bound })
		return txQueryAll(tx, (*attempt).fields, selectAttempts+`WHERE state = 'waiting' AND route = 'client'
			AND destination = ? AND sequence <= ? ORDER BY sequence LIMIT ?`, string(client), bound, chunk)
	}, func(tx *transaction, a *attempt) { tx.deliver(a, "", "") })
}

// committable returns the highest number that a commit of upTo may end.
func (tx *transaction) committable(client ucri.OID, upTo int64) int64 {
	queue := tx.queue(client)
	if upTo <= queue.untracked {
		// Format 1 did not record what it handed out, so a client that names one of its numbers is believed.
		return upTo
	}
	return min(upTo, max(queue.handedOut, tx.store.unrecorded.highest(client)))
}

// handOuts holds the highest number that each client was shown.
type handOuts struct {
	mu       sync.Mutex
	byClient map[ucri.OID]int64
}

func (h *handOuts) add(highest map[ucri.OID]int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byClient == nil {
		h.byClient = map[ucri.OID]int64{}
	}
	for client, sequence := range highest {
		h.byClient[client] = max(h.byClient[client], sequence)
	}
}

func (h *handOuts) highest(client ucri.OID) int64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.byClient[client]
}
