package config

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

type hubBlock struct {
	yamlfile.Origin

	URL            string              `yaml:"url" required:"true" doc:"Base of its Client API, such as https://host/ucrm/client/v0."`
	Login          foreignLogin        `yaml:"login" required:"true" doc:"Our login there."`
	OIDs           []oid               `yaml:"oids" required:"true" doc:"The stations that send and receive there."`
	Name           string              `yaml:"name" doc:"Short name for the status, metrics and the store. Default: the URL's host."`
	TLS            *tlsconfig.Client   `yaml:"tls" doc:"Whom to trust, and the certificate to present."`
	Plaintext      bool                `yaml:"plaintext" doc:"Allow an http:// URL that is not on loopback."`
	SignatureStyle ucri.SignatureStyle `yaml:"signature_style" enum:"reference,spec" doc:"Overrides signing.style for this hub."`
}

func (l *loader) loadHubs() {
	for _, block := range l.doc.Hubs {
		hub := ucrm.Hub{
			URL:            l.remoteURL(block.Origin, block.URL, block.TLS, block.Plaintext, "Client API", ucri.ClientBasePath),
			Name:           l.hubName(&block),
			Username:       block.Login.Username,
			Password:       l.password(&block.Login, "password or password_file"),
			TLS:            l.clientTLS(block.Origin, block.TLS),
			OIDs:           l.hubStations(&block),
			SignatureStyle: block.SignatureStyle,
		}
		l.checkUsername(&block.Login)
		l.config.UCRM.Hubs = append(l.config.UCRM.Hubs, hub)
	}
}

// hubName leaves out the port and the user while it can, since a hub that changes its name loses its queue.
func (l *loader) hubName(block *hubBlock) string {
	taken := func(name string) bool {
		return slices.ContainsFunc(l.config.UCRM.Hubs, func(hub ucrm.Hub) bool { return hub.Name == name })
	}
	if block.Name != "" {
		if taken(block.Name) {
			l.failf(block.At("name"), "another hub has the name %q; choose another", block.Name)
		} else if !isName(block.Name, "._:@-") {
			l.failf(block.At("name"), "%q cannot be a hub's name; use up to 64 letters, digits, dots, hyphens and underscores", block.Name)
		}
		return block.Name
	}
	address, err := url.Parse(block.URL)
	if err != nil || address.Hostname() == "" {
		// That has been reported.
		return ""
	}
	if slices.ContainsFunc(l.config.UCRM.Hubs, func(hub ucrm.Hub) bool { return hub.URL == block.URL && hub.Username == block.Login.Username }) {
		l.failf(block.At("url"), "this hub is already listed with the same login; put all its stations into one list of oids")
		return ""
	}
	for _, name := range []string{address.Hostname(), address.Host, block.Login.Username + "@" + address.Host} {
		if name = strings.ToLower(strings.Join(strings.Fields(name), "_")); !taken(name) {
			return name
		}
	}
	l.failf(block.At("url"), "this hub cannot be told from an earlier one by its host and user; add a name")
	return ""
}

func (l *loader) hubStations(block *hubBlock) []ucri.OID {
	if len(block.OIDs) == 0 && block.Has("oids") && !l.unreadable(block.Node) {
		l.failf(block.At("oids"), "oids is empty; list the stations that send and receive at this hub")
	}
	var stations []ucri.OID
	for i, given := range block.OIDs {
		station, at := ucri.OID(given), block.At(fmt.Sprint("oids.", i))
		switch network := l.networkOf(station); {
		case station == "":
			// That has been reported.
		case slices.Contains(stations, station):
			l.failf(at, "%s is in this list twice; remove one", station)
		case network == nil && len(l.config.Networks) == len(l.doc.Networks):
			l.failf(at, "%s lies in no network's subtree; list stations of your networks, since a control room with its own UCRI2 client logs in to the hub itself", station)
		case network != nil && station != network.Mapping.Subtree():
			if _, found := network.Mapping.Station(station); !found {
				l.failf(at, "the network %q has no station %s; correct the OID, or add the station to %s", network.Name, station, network.MappingPath)
			}
		}
		stations = append(stations, station)
	}
	return stations
}
