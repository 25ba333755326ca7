package ucrm

import (
	"context"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Hub is another UCRM at whose Client API this one acts for members of its subtrees.
type Hub struct {
	// Name identifies it in the store, so a new name is a new hub. It has no spaces.
	Name string
	// URL is the base of its Client API, and Username and Password are our login there.
	URL      string
	Username string
	Password string
	TLS      *tls.Config
	// HTTPClient, if set, makes the connections in place of the UCRM, and brings its own TLS.
	HTTPClient *http.Client
	// OIDs are the members that the login may act as. Only they can reach the hub's participants.
	OIDs []ucri.OID
	// SignatureStyle overrides the UCRM's for what goes to this hub.
	SignatureStyle ucri.SignatureStyle
}

// Route returns the route that leads to the hub.
func (h *Hub) Route() audit.Route { return audit.Route{Kind: audit.Hub, OID: ucri.OID(h.Name)} }

func (h *Hub) peering() peering.Config {
	return peering.Config{
		Route: h.Route(), Stations: h.OIDs,
		Client: client.Config{URL: h.URL, Username: h.Username, Password: h.Password, TLS: h.TLS, HTTPClient: h.HTTPClient},
	}
}

func (c *Config) checkHubs() error {
	var problems []error
	taken := map[string]bool{}
	for _, hub := range c.Hubs {
		if hub.Name == "" || taken[hub.Name] || len(hub.Name) > store.MaxKeyBytes || strings.ContainsFunc(hub.Name, unicode.IsSpace) {
			problems = append(problems, fmt.Errorf("the hub %q needs a name of its own, without spaces", hub.Name))
		}
		taken[hub.Name] = true
		seen := map[ucri.OID]bool{}
		for _, oid := range hub.OIDs {
			if seen[oid] || !c.hasMember(oid) {
				problems = append(problems, fmt.Errorf("the hub %q names %s, which is there twice or no member of a subtree", hub.Name, oid))
			}
			seen[oid] = true
		}
	}
	return errors.Join(problems...)
}

func (c *Config) hasMember(oid ucri.OID) bool {
	for i := range c.Subtrees {
		if oid.Within(c.Subtrees[i].Root) {
			_, found := newSubtree(c.Subtrees[i]).find(oid)
			return found
		}
	}
	return false
}

// ErrNoKeyYet says that a UCRM has no signing key, since it makes one on its first start.
var ErrNoKeyYet = errors.New("there is no signing key yet")

// HubRecords returns the records that a hub's registry needs for hub.OIDs. It
// changes nothing, and does not disturb a UCRM that is running.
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

// CheckHub logs in to a hub, holds its registry against config, and asks for
// each member's messages without committing any. It names each step that fails.
func CheckHub(ctx context.Context, config Config, hub Hub) error {
	var public *rsa.PublicKey
	// Without a key there is none to compare, and CheckStore reports a store that fails.
	if key, err := config.existingKey(ctx); err == nil {
		public = &key.PublicKey
	}
	return peering.CheckHub(ctx, hub.peering(), public)
}

func (c *Config) existingKey(ctx context.Context) (*rsa.PrivateKey, error) {
	if c.Key != nil {
		return c.Key, nil
	}
	text, err := store.ReadSecret(ctx, c.location(), signingKeySecret)
	if err != nil {
		return nil, fmt.Errorf("reading the signing key from the store: %w", err)
	}
	if text == nil {
		return nil, ErrNoKeyYet
	}
	return ucri.ParsePrivateKey(text)
}

// stationAvailable reports whether a member's subtree is connected, and the member has not said that it is offline.
func (u *UCRM) stationAvailable(ctx context.Context, d *directory, station ucri.OID) (bool, error) {
	at, known := d.findLocal(station)
	if !known {
		return false, nil
	}
	own, err := u.store.Presence(ctx, station)
	if err != nil {
		return false, err
	}
	root, err := u.store.Presence(ctx, at.route.OID)
	return err == nil && at.withStatus(own, root).Status != ucri.Offline, err
}
