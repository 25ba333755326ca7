package ucrm

import (
	"context"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/ucri"
)

// CheckPeer logs in to a peer and reads its registry, as a UCRM would, and
// names the step that fails.
func CheckPeer(ctx context.Context, config Peer) error { return peering.Check(ctx, config.peering()) }

func (p *Peer) peering() peering.Config {
	return peering.Config{
		OID: p.OID, Subtrees: p.Subtrees,
		Client: client.Config{URL: p.URL, Username: p.Username, Password: p.Password, TLS: p.TLS, HTTPClient: p.HTTPClient},
	}
}

func (u *UCRM) peeringSettings(d *directory) peering.Settings {
	settings := peering.Settings{Self: d.OID, Local: peering.Local{
		MayBeRemote:  func(oid ucri.OID) bool { return isValidOID(oid) && !d.reserves(oid) },
		ReadRecord:   d.validator.readRecord,
		Sign:         func(e *ucri.Envelope, peer ucri.OID) error { return e.Sign(d.Key, d.styleFor(peerRoute(peer))) },
		Availability: u.availabilityAfter,
	}}
	for i := range d.Peers {
		settings.Peers = append(settings.Peers, d.Peers[i].peering())
	}
	return settings
}
