package mappings

import (
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
)

// loadDefaultAddresses gives rules the means to do without addresses of their own, as presets must.
func (l *loader) loadDefaultAddresses(addresses *addressesBlock) {
	station, stationErr := defaultAddress(addresses.DefaultStation, l.Stations(), "station")
	partner, partnerErr := defaultAddress(addresses.DefaultPartner, l.Partners(), "partner")
	if _, err := l.sender(station); addresses.DefaultStation != "" && err != nil {
		l.failf(addresses.At("default_station"), "%v", err)
	}
	if oid, err := l.resolve(partner); addresses.DefaultPartner != "" && err != nil {
		l.failf(addresses.At("default_partner"), "%v", err)
	} else if err == nil && l.book.IsStation(oid) {
		l.failf(addresses.At("default_partner"), "%q is a station, so its messages would never leave the network; name a partner", partner)
	}
	l.library.DefaultStation = func() (string, error) { return station, stationErr }
	l.library.DefaultPartner = func() (string, error) { return partner, partnerErr }
}

func defaultAddress(chosen string, listed []Station, kind string) (string, error) {
	switch {
	case chosen != "":
		return strings.TrimSpace(chosen), nil
	case len(listed) == 1:
		return listed[0].Address, nil
	case len(listed) == 0:
		return "", fault.New("the mapping lists no %s; add one under addresses, in %ss", kind, kind)
	}
	return "", fault.New("the mapping lists %d %ss; choose one under addresses, as in default_%s: %s", len(listed), kind, kind, listed[0].Address)
}

// checkDefaultAddresses finds at load that a rule always needs a default which the mapping lacks.
func (l *loader) checkDefaultAddresses() {
	if !l.addressesSound || l.Subtree() == "" {
		return
	}
	check := func(node *tree.Node, call, role string, address func() (string, error)) {
		if _, err := address(); err != nil && node != nil && strings.TrimSpace(script.Unwrap(node.Source.Value)) == call {
			l.failf(l.doc.At("addresses"), "payloads of this network name no %s, and %v", role, err)
		}
	}
	for _, r := range l.inbound {
		check(r.from, "defaultStation()", "sender", l.library.DefaultStation)
		check(r.to, "defaultPartner()", "receiver", l.library.DefaultPartner)
	}
}
