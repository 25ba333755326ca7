package ucrm

import (
	"context"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/ucri"
)

// CheckPeer logs in to a peer and reads its registry, as a UCRM would, and
// names the step that fails.
func CheckPeer(ctx context.Context, config Peer) error { return peering.Check(ctx, config.peering()) }

func (p *Peer) peering() peering.Config {
	return peering.Config{
		Route: peerRoute(p.OID), Subtrees: p.Subtrees,
		Client: client.Config{URL: p.URL, Username: p.Username, Password: p.Password, TLS: p.TLS, HTTPClient: p.HTTPClient},
	}
}

func (u *UCRM) peeringSettings(d *directory) peering.Settings {
	settings := peering.Settings{Self: d.OID, Key: &d.Key.PublicKey, Local: peering.Local{
		MayBeRemote:  func(oid ucri.OID) bool { return isValidOID(oid) && !d.reserves(oid) },
		ReadRecord:   d.validator.readRecord,
		Sign:         func(e *ucri.Envelope, to audit.Route) error { return e.Sign(d.Key, d.styleFor(to)) },
		Availability: u.availabilityAfter,

		StationAvailable: func(ctx context.Context, oid ucri.OID) (bool, error) { return u.stationAvailable(ctx, d, oid) },
		TakeFromHub:      u.takeFromHub,
		AnswerSender:     u.answerSender,
	}}
	for i := range d.Peers {
		settings.Remotes = append(settings.Remotes, d.Peers[i].peering())
	}
	for i := range d.Hubs {
		settings.Remotes = append(settings.Remotes, d.Hubs[i].peering())
	}
	return settings
}
