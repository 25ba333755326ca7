package store

// A message that comes alone to a client that waits for it is the usual case. Reading
// it back and recording its hand-out would take a second commit. So the transaction
// that stores it records that too, and gives it straight to the waiting poll.

// offer is a poll's readiness to take a lone message.
type offer struct {
	takes func(*Queued) bool
	// claimed says that a transaction will send to result: the message, or nil if it fails.
	claimed bool
	result  chan *Queued
}

// WhileIdle calls wait, for a Watcher of inboxes that were found empty. It returns a
// message that came alone meanwhile and needs no [Store.HandOut], or nil.
// takes says whether the caller would show it to its client. It must not block.
func (w *Watcher) WhileIdle(takes func(*Queued) bool, wait func()) *Queued {
	o := &offer{takes: takes, result: make(chan *Queued, 1)}
	w.setOffer(o)
	wait()
	w.setOffer(nil)
	if !o.claimed {
		return nil
	}
	return <-o.result
}

func (w *Watcher) setOffer(o *offer) {
	w.bus.mu.Lock()
	defer w.bus.mu.Unlock()
	w.offer = o
}

// claimOffer returns nil if no poll of this node would take m. One for several
// inboxes may have an older message in another.
func (b *signalBus) claimOffer(m *Queued) *offer {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, w := range b.watchers[Inbox(m.Destination)] {
		if o := w.offer; o != nil && !o.claimed && len(w.topics) == 1 && o.takes(m) {
			o.claimed = true
			return o
		}
	}
	return nil
}

// handOutLone comes last before the commit. The polls wait until finish is called after it.
func (tx *transaction) handOutLone() (finish func()) {
	claimed := map[*offer]*Queued{}
	for _, q := range tx.queues {
		if m := q.lone; m != nil && q.waiting == 1 && m.Deadline.After(tx.now) {
			if o := tx.store.signals.claimOffer(m); o != nil {
				tx.noteHandedOut(m.Destination, m.Sequence)
				claimed[o] = m
			}
		}
	}
	return func() {
		for o, m := range claimed {
			if tx.err != nil {
				m = nil
			}
			o.result <- m
		}
	}
}
