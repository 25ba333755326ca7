package store

import (
	"encoding/json"

	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

// keepIncidentNumber makes the sender's own incident number the reference of a
// message that is about to fail, since someone will have to telephone about it.
// Doing so on acceptance would cost every message an index entry.
func (tx *transaction) keepIncidentNumber(a *attempt) {
	// A subtree gives its own references, and gets them back in its receipts.
	if a.Reference != "" || a.RefMessageID != "" || a.From.Kind == audit.Subtree {
		return
	}
	envelope, _ := txQueryOne(tx, single[[]byte], "SELECT envelope FROM envelopes WHERE id = ?", a.id)
	if a.Reference = incidentNumber(envelope); a.Reference != "" {
		tx.exec("UPDATE messages SET reference = ? WHERE id = ?", a.Reference, a.id)
	}
}

// incidentNumber returns the internalId in an envelope's data, if that is readable and fit for an index.
func incidentNumber(envelope []byte) string {
	var outer struct{ Payload struct{ Data string } }
	var data struct{ InternalID string }
	if json.Unmarshal(envelope, &outer) != nil || json.Unmarshal([]byte(outer.Payload.Data), &data) != nil ||
		len(data.InternalID) > MaxKeyBytes || !display.IsPlain(data.InternalID) {
		return ""
	}
	return data.InternalID
}
