package mappings

import (
	"maps"
	"slices"

	"ucrigw/mappings/internal/fault"
	"ucrigw/ucrm/ucri"
)

func (l *loader) loadCallers(addresses *addressesBlock) {
	if !addresses.Has("callers") {
		return
	}
	l.callers = map[string][]ucri.OID{}
	for _, caller := range slices.Sorted(maps.Keys(addresses.Callers)) {
		for _, address := range addresses.Callers[caller] {
			station, err := l.sender(address)
			if err != nil {
				l.failf(addresses.At("callers."+caller), "%v", err)
			}
			l.callers[caller] = append(l.callers[caller], station)
		}
	}
}

// permittedSender is [Mapping.sender] for the caller of this payload. A refusal
// names no sender, so that the station gets no receipt for what another has sent.
func (t *translation) permittedSender(address string) (ucri.OID, error) {
	station, err := t.sender(address)
	caller := t.in.Caller
	if err != nil || t.callers == nil || caller == "" || slices.Contains(t.callers[caller], station) {
		return station, err
	}
	return "", fault.New("the caller %q may not speak as the station%s; if it should, add that under addresses.callers", caller, namedAddress(address))
}
