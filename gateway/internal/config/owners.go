package config

import (
	"gopkg.in/yaml.v3"

	"ucrigw/ucrm/ucri"
)

// owner is someone to whom the file gives an OID.
type owner struct {
	oid  ucri.OID
	at   *yaml.Node
	what string
}

func (l *loader) claim(id ucri.OID, at *yaml.Node, what string) {
	if id != "" {
		l.owners = append(l.owners, owner{id, at, what})
	}
}

// checkOwners makes sure that each OID leads to one place.
func (l *loader) checkOwners() {
	first := make(map[ucri.OID]owner, len(l.owners))
	for _, o := range l.owners {
		if earlier, twice := first[o.oid]; twice {
			l.failf(o.at, "the OID %s is already that of %s in line %d; each needs its own", o.oid, earlier.what, earlier.at.Line)
			continue
		}
		first[o.oid] = o
		if network := l.networkOf(o.oid); network != nil {
			l.failf(o.at, "the OID %s lies in the subtree %s of the network %q, which is for its stations alone; correct one of them",
				o.oid, network.Mapping.Subtree(), network.Name)
		}
	}
}

func (l *loader) networkOf(id ucri.OID) *Network {
	for i, network := range l.config.Networks {
		if id.Within(network.Mapping.Subtree()) {
			return &l.config.Networks[i]
		}
	}
	return nil
}
