package peering

import "ucrigw/ucrm/internal/store"

// batchSigner signs the next messages of a batch on all cores, while earlier ones
// are sent. It stays only a little ahead, since a slow or failing remote takes only
// the first few, and the others are read and signed again.
type batchSigner struct {
	messages []store.Queued
	sign     func(*store.Queued) error
	ahead    int
	// results has an entry for each message that was begun. It is nil if there is nothing to wait for.
	results []chan error
}

// await returns once the message with this index is signed.
func (s *batchSigner) await(index int) error {
	for len(s.results) < min(index+1+s.ahead, len(s.messages)) {
		var result chan error
		if m := &s.messages[len(s.results)]; m.IsOwn() {
			result = make(chan error, 1)
			go func() { result <- s.sign(m) }()
		}
		s.results = append(s.results, result)
	}
	return s.take(index)
}

func (s *batchSigner) take(index int) error {
	result := s.results[index]
	if result == nil {
		return nil
	}
	s.results[index] = nil
	return <-result
}

// close waits for the signatures that were begun and not needed.
func (s *batchSigner) close() {
	for i := range s.results {
		_ = s.take(i)
	}
}
