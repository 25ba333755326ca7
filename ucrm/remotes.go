package ucrm

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/ucri"
)

// CheckPeer logs in to a peer and reads its registry, as a UCRM would, and
// names the step that fails.
func CheckPeer(ctx context.Context, config Peer) error { return peering.Check(ctx, config.peering()) }

// CheckHub logs in to a hub, compares its registry with config, and asks for
// each member's messages without committing any. It names each step that fails.
func CheckHub(ctx context.Context, config Config, hub Hub) error {
	var public *rsa.PublicKey
	// Without a key there is none to compare, and CheckStore reports a store that fails.
	if key, err := config.existingKey(ctx); err == nil {
		public = &key.PublicKey
	}
	return peering.CheckHub(ctx, hub.peering(), public)
}

// ErrNoKeyYet says that a UCRM has no signing key, since it makes one on its first start.
var ErrNoKeyYet = errors.New("there is no signing key yet")

// HubRecords returns the records that a hub's registry needs for hub.OIDs, or
// [ErrNoKeyYet]. It changes nothing, and does not disturb a UCRM that is running.
func HubRecords(ctx context.Context, config Config, hub Hub) ([]ucri.Participant, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	if config.Key, err = config.existingKey(ctx); err != nil {
		return nil, err
	}
	d := newDirectory(config, auth.Accounts{}, nil)
	records := make([]ucri.Participant, len(hub.OIDs))
	for i, oid := range hub.OIDs {
		at, found := d.findLocal(oid)
		if !found {
			return nil, fmt.Errorf("%s is no member of a subtree", oid)
		}
		records[i] = *at.record
	}
	return records, nil
}

func (p *Peer) peering() peering.Config {
	return peering.Config{
		Route: peerRoute(p.OID), Subtrees: p.Subtrees,
		Client: client.Config{URL: p.URL, Username: p.Username, Password: p.Password, TLS: p.TLS, HTTPClient: p.HTTPClient},
	}
}

func (h *Hub) route() audit.Route { return audit.Route{Kind: audit.Hub, OID: ucri.OID(h.Name)} }

func (h *Hub) peering() peering.Config {
	return peering.Config{
		Route: h.route(), Stations: h.OIDs,
		Client: client.Config{URL: h.URL, Username: h.Username, Password: h.Password, TLS: h.TLS, HTTPClient: h.HTTPClient},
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
