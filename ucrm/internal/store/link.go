package store

import (
	"context"
	"strings"

	"ucrigw/ucrm/ucri"
)

// Link ties the number by which a subtree knows an incident to its UUID.
type Link struct {
	Subtree    ucri.OID
	Number     string
	IncidentID string
}

func (tx *transaction) saveLinks(links []Link) {
	for _, link := range links {
		// All links of a transaction have one time. The offset keeps their order.
		tx.linksSaved++
		delete(tx.absent, linkKey{link.Subtree, link.Number})
		tx.exec(`INSERT INTO links (number, subtree, incident_id, linked_at) VALUES (?, ?, ?, ?)
			ON CONFLICT (number, subtree) DO UPDATE SET incident_id = excluded.incident_id, linked_at = excluded.linked_at`,
			link.Number, string(link.Subtree), strings.ToLower(link.IncidentID), micros(tx.now)+tx.linksSaved)
	}
}

// LinkedIncident returns the UUID that a number is linked to.
func (s *Store) LinkedIncident(ctx context.Context, subtree ucri.OID, number string) (string, bool, error) {
	return queryOne(ctx, s, single[string], "SELECT incident_id FROM links WHERE number = ? AND subtree = ?", number, string(subtree))
}

// LinkedNumber returns the number that was last linked to a UUID.
func (s *Store) LinkedNumber(ctx context.Context, subtree ucri.OID, incidentID string) (string, bool, error) {
	return queryOne(ctx, s, single[string], "SELECT number FROM links WHERE incident_id = ? AND subtree = ? ORDER BY linked_at DESC LIMIT 1",
		strings.ToLower(incidentID), string(subtree))
}
