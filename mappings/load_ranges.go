package mappings

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
)

// maxRangeStations bounds the stations that all ranges of a mapping list together.
const maxRangeStations = 10_000

type rangeBlock struct {
	yamlfile.Origin
	First string `yaml:"first" required:"true" doc:"The first address, such as WACHE-1."`
	Last  string `yaml:"last" required:"true" doc:"The last address, which differs from the first in one number, such as WACHE-40."`
}

// loadRanges lists stations that the address rules give, so that the registry has them from the start.
func (l *loader) loadRanges(addresses *addressesBlock) {
	if len(addresses.Ranges) == 0 && slices.ContainsFunc(addresses.Rules, l.givesStations) {
		l.registryWarning = l.file.Errorf(addresses.At("rules"), "a station that a rule finds joins the registry only when it is first used, so a peer that polls the registry "+
			"cannot address it before and may refuse its first messages; list such stations ahead, as in ranges: [{first: WACHE-1, last: WACHE-40}]").Error()
	}
	room := maxRangeStations
	for i := range addresses.Ranges {
		block := &addresses.Ranges[i]
		if block.First == "" || block.Last == "" {
			continue
		}
		names, err := addressesBetween(strings.TrimSpace(block.First), strings.TrimSpace(block.Last), room)
		if err != nil {
			l.failf(block.Node, "%v", err)
		}
		room -= len(names)
		for _, name := range names {
			if err := l.listStation(name, block.Node); err != nil {
				l.failf(block.Node, "%v", err)
				break
			}
		}
	}
}

// givesStations guesses from its text whether a rule's OIDs are in the subtree.
func (l *loader) givesStations(block addressRuleBlock) bool {
	return block.ToAddress != nil && (strings.Contains(block.ToAddress.Value, "subtree") || strings.Contains(block.ToAddress.Value, string(l.Subtree())+"."))
}

func (l *loader) listStation(address string, at *yaml.Node) error {
	oid, _ := l.book.ByAddress(address)
	entry, found := l.book.ByOID(oid)
	if !found || !l.book.IsStation(oid) {
		return fmt.Errorf("the range holds %q, and no rule makes a station of that address; correct the range, or add a rule", address)
	}
	// One that is listed by name, or in an earlier range, stays as it is.
	if entry.Place != "" || oid == l.Subtree() {
		return nil
	}
	entry.Place = l.line(at)
	return l.book.Add(entry)
}

var digitsOrOther = regexp.MustCompile(`[0-9]+|[^0-9]+`)

// addressesBetween counts up the one number in which two addresses differ, with the leading zeros of the first.
func addressesBetween(first, last string, room int) ([]string, error) {
	if first == last {
		return []string{first}, nil
	}
	parts, lastParts := digitsOrOther.FindAllString(first, -1), digitsOrOther.FindAllString(last, -1)
	at := 0
	for at < min(len(parts), len(lastParts))-1 && parts[at] == lastParts[at] {
		at++
	}
	var from, to uint64
	sound := len(parts) > 0 && len(parts) == len(lastParts) && slices.Equal(parts[at+1:], lastParts[at+1:])
	if sound {
		var fromErr, toErr error
		from, fromErr = strconv.ParseUint(parts[at], 10, 63)
		to, toErr = strconv.ParseUint(lastParts[at], 10, 63)
		sound = fromErr == nil && toErr == nil && from < to
	}
	if !sound {
		return nil, fmt.Errorf("%q and %q are no range; they must differ in one number, the lower first, as WACHE-1 and WACHE-40 do", first, last)
	}
	if to-from >= uint64(max(room, 0)) {
		return nil, fmt.Errorf("the ranges hold more than the limit of %d stations; list only those that exist", maxRangeStations)
	}
	var addresses []string
	for n, width := from, len(parts[at]); n <= to; n++ {
		parts[at] = fmt.Sprintf("%0*d", width, n)
		addresses = append(addresses, strings.Join(parts, ""))
	}
	return addresses, nil
}
