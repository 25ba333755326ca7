package store

import (
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// IsOwn reports whether this UCRM signs m: it is a receipt that was made here, or
// comes from a member of a subtree.
func (m *Queued) IsOwn() bool { return m.From.Kind == audit.Self || m.From.Kind == audit.Subtree }

// SignIfOwn signs m as it leaves. Own messages are stored unsigned, so accepting them
// does not wait for RSA, and a change of key breaks none that waits. RS256 is
// deterministic, so one that is read twice is the same both times.
func (m *Queued) SignIfOwn(sign func(*ucri.Envelope) error) error {
	if !m.IsOwn() {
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
