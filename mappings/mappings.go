// Package mappings translates between the messages of a legacy network and
// those of UCRI2, by the rules of a YAML file. docs/mapping.md describes that
// file. The package uses no network and no database.
//
// [Load] a file, and call [Mapping.Inbound] or [Mapping.Outbound] for each message. Both
// look at that message alone. A program that keeps a store calls [Mapping.Plan] in place of
// Inbound, which also finds repeats, old messages and the items that have left a list.
package mappings

import (
	"slices"
	"sync"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/addressbook"
	"ucrigw/mappings/internal/script"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// Mapping is a file that has passed every check. It never changes, and is safe
// for concurrent use.
type Mapping struct {
	file *yamlfile.File
	// bases are the presets and files that it extends, the nearest first.
	bases []*yamlfile.File
	// sources, files, catalogue and options are what it was made of, for [Mapping.Edited].
	sources   []Source
	files     []string
	catalogue *schemas.Catalogue
	options   []Option

	name     string
	defaults defaults
	library  *script.Library
	book     *addressbook.Book
	// callers holds the stations that each caller may speak as. Nil leaves all callers free.
	callers  map[string][]ucri.OID
	inbound  []*inboundRule
	outbound []*outboundRule
	tests    []*test
	warnings []string
	// upgradeNote is empty in the latest version.
	upgradeNote     string
	registryWarning string
	// rootReceives is nil unless the file says.
	rootReceives *bool

	// runs holds idle *script.Run.
	runs sync.Pool
}

// Station is a control room with a legacy address.
type Station struct {
	Address  string
	OID      ucri.OID
	Name     string
	Operator Operator
}

// Operator says who runs a station. What the file does not give is empty.
type Operator struct{ Name, ShortName, Phone, Email string }

func stationOf(entry addressbook.Entry) Station {
	return Station{Address: entry.Address, OID: entry.OID, Name: entry.Name, Operator: Operator(entry.Operator)}
}

// Subtree is the OID below which the network's stations are.
func (m *Mapping) Subtree() ucri.OID { return m.library.Subtree }

// Name is the network's name, and the address of its subtree's root.
func (m *Mapping) Name() string { return m.name }

// Warnings lists what is probably, but not certainly, a mistake in the file.
func (m *Mapping) Warnings() []string { return slices.Clone(m.warnings) }

// Topics lists the filters of the inbound rules, in their order and each once.
func (m *Mapping) Topics() []string {
	var topics []string
	for _, rule := range m.inbound {
		if !slices.Contains(topics, rule.topic) {
			topics = append(topics, rule.topic)
		}
	}
	return topics
}

// FirstTopic is a topic that the first inbound rule matches, for trying a
// payload whose topic is not known. It is empty if there is no such rule.
func (m *Mapping) FirstTopic() string {
	if len(m.inbound) == 0 {
		return ""
	}
	return m.inbound[0].filter.Example()
}

// OutboundMessages lists the messages that have an outbound rule.
func (m *Mapping) OutboundMessages() []ucri.MessageType {
	var messages []ucri.MessageType
	for _, rule := range m.outbound {
		if !slices.Contains(messages, rule.message) {
			messages = append(messages, rule.message)
		}
	}
	return messages
}

// Stations returns the stations that the file lists.
func (m *Mapping) Stations() []Station { return m.listed(true) }

// Partners returns the participants outside the network that the file lists.
func (m *Mapping) Partners() []Station { return m.listed(false) }

func (m *Mapping) listed(inside bool) []Station {
	var stations []Station
	for _, entry := range m.book.Listed() {
		if m.book.IsStation(entry.OID) == inside {
			stations = append(stations, stationOf(entry))
		}
	}
	return stations
}

// Station finds a station that the file lists, or that an address rule gives.
func (m *Mapping) Station(oid ucri.OID) (Station, bool) {
	if !m.book.IsStation(oid) {
		return Station{}, false
	}
	entry, found := m.book.ByOID(oid)
	return stationOf(entry), found
}

// Address returns what the network calls a station or any other participant.
func (m *Mapping) Address(oid ucri.OID) (string, bool) {
	entry, found := m.book.ByOID(oid)
	return entry.Address, found
}

// RegistryWarning is a warning for a gateway that has peers. It is empty unless
// address rules find stations of which the file lists no range.
func (m *Mapping) RegistryWarning() string { return m.registryWarning }

// RootReceives reports whether the network as a whole, under its name and the OID of its
// subtree, takes messages. Unless the file says, it does if it has no station that could,
// or if a rule sends under its name and so must hear the answers.
func (m *Mapping) RootReceives() bool {
	if m.rootReceives != nil {
		return *m.rootReceives
	}
	return len(m.Stations()) == 0 && !m.book.HasRules() || slices.ContainsFunc(m.inbound, func(r *inboundRule) bool {
		from, _ := r.from.Fixed()
		oid, _ := m.book.ByAddress(from)
		return oid == m.Subtree() && r.schema != nil
	})
}

func (m *Mapping) borrowRun() *script.Run {
	if run, ok := m.runs.Get().(*script.Run); ok {
		return run
	}
	return &script.Run{}
}

func (m *Mapping) returnRun(run *script.Run) {
	run.Reset()
	m.runs.Put(run)
}

func linksOf(run *script.Run) []IncidentLink {
	var links []IncidentLink
	for _, link := range run.Links.Made {
		links = append(links, IncidentLink(link))
	}
	return links
}
