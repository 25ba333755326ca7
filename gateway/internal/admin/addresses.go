package admin

import (
	"cmp"
	"context"
	"slices"

	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/ucri"
)

// Address is a participant, with what the legacy networks call it.
type Address struct {
	OID      ucri.OID
	Name     string
	Operator string
	// Via is zero for a partner that an address book has and the registry has not.
	Via          adminapi.End
	Availability ucri.Availability
	Legacy       []LegacyAddress
}

// LegacyAddress is what some networks call a participant.
type LegacyAddress struct {
	Address  string
	Networks []string
}

// Addresses returns the registry and the address books as one list, in the order of OIDs.
func (s *Service) Addresses(ctx context.Context) ([]Address, error) {
	listings, err := s.router.Registry(ctx)
	if err != nil {
		return nil, err
	}
	addresses, listed := make([]Address, len(listings)), map[ucri.OID]bool{}
	for i := range listings {
		p := &listings[i].Participant
		addresses[i] = Address{OID: p.ID, Name: p.SystemName, Operator: p.OperatorName, Via: s.End(listings[i].Route), Availability: p.Status}
		listed[p.ID] = true
	}
	networks := s.Config().Networks
	for _, network := range networks {
		for _, partner := range network.Mapping.Partners() {
			if !listed[partner.OID] {
				addresses, listed[partner.OID] = append(addresses, Address{OID: partner.OID, Name: partner.Name}), true
			}
		}
	}
	for i := range addresses {
		a := &addresses[i]
		a.Availability = cmp.Or(a.Availability, ucri.Unknown)
		a.Legacy = legacyAddresses(a.OID, networks)
	}
	slices.SortFunc(addresses, func(a, b Address) int { return a.OID.Compare(b.OID) })
	return addresses, nil
}

// legacyAddresses leaves out what is no entry of an address book: a network's
// own name, and the OID that stands in where there is no address.
func legacyAddresses(oid ucri.OID, networks []config.Network) []LegacyAddress {
	var all []LegacyAddress
	for _, network := range networks {
		address, found := network.Mapping.Address(oid)
		if !found || address == string(oid) || oid == network.Mapping.Subtree() {
			continue
		}
		i := slices.IndexFunc(all, func(a LegacyAddress) bool { return a.Address == address })
		if i < 0 {
			i, all = len(all), append(all, LegacyAddress{Address: address})
		}
		all[i].Networks = append(all[i].Networks, network.Name)
	}
	return all
}
