package ucrm

import (
	"context"

	"ucrigw/ucrm/ucri"
)

// Supports reports false if the registry says that a participant does not take a message.
// Just after a start, it gives the peers time to tell of a participant that has no record.
func (s *Session) Supports(ctx context.Context, participant ucri.OID, message ucri.MessageType) bool {
	at, _ := s.ucrm.directory.Load().find(participant)
	if at.record == nil {
		s.ucrm.peers.AwaitRegistries(ctx)
		at, _ = s.ucrm.directory.Load().find(participant)
	}
	return checkSupport(at.record, message) == nil
}
