package store

import (
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// SignIfOwn signs m if it is a receipt that this UCRM has made. Those are stored
// unsigned. RS256 is deterministic, so one that is read twice is the same both times.
func (m *Queued) SignIfOwn(sign func(*ucri.Envelope) error) error {
	if m.From.Kind != audit.Self {
		return nil
	}
	envelope, err := wire.Decode(m.Envelope, m.Destination)
	if err == nil {
		err = sign(&envelope)
	}
	if err == nil {
		m.Envelope, err = wire.Encode(envelope)
	}
	return err
}
