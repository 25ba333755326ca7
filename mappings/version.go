package mappings

import (
	"strings"

	"ucrigw/mappings/internal/tree"
)

// defaults are the choices that a mapping's version makes where no key does.
// There is one engine: nothing else may depend on the version.
type defaults struct {
	// salvage lets a message go out although an optional part of it is faulty.
	salvage bool
	// refusePlaceholders keeps dates and coordinates that stand for "unknown" from being sent as facts.
	refusePlaceholders bool
	// area is where coordinates may lie. Empty means anywhere.
	area []tree.Box
	// tolerantReaders reads payloads that are packed, cut short or sloppy, and key-value text with its sections.
	tolerantReaders bool
	// idsFromIncidents gives the incidents of a list without id their sharedIncidentId as one.
	idsFromIncidents bool
	// payloadBytes is how large a payload may be. Only tolerant readers bound the memory for one this large.
	payloadBytes int
}

// version2 holds the defaults of version 2. Those of version 1 are the zero value.
func version2() defaults {
	return defaults{
		refusePlaceholders: true,
		area:               germanyAndNeighbours(),
		salvage:            true,
		tolerantReaders:    true,
		idsFromIncidents:   true,
		payloadBytes:       8 << 20,
	}
}

func (l *loader) loadVersion() {
	switch l.doc.Version {
	case "", "1": // A missing version is reported as a missing key.
		l.upgradeNote = l.describeUpgrade()
	case "2":
		l.defaults = version2()
		l.library.TolerantReaders = l.defaults.tolerantReaders
	default:
		l.failf(l.doc.At("version"), "this release reads versions 1 and 2 of the mapping language; write version: 2")
	}
}

// MaxPayloadBytes is how large a payload may be unless the gateway sets a limit. It is 0 if the gateway's default holds.
func (m *Mapping) MaxPayloadBytes() int { return m.defaults.payloadBytes }

// UpgradeNote says in one line what version 2 would change. It is empty for a mapping that has it.
func (m *Mapping) UpgradeNote() string { return m.upgradeNote }

// describeUpgrade leaves out what the file decides with a key of its own.
func (l *loader) describeUpgrade() string {
	var changes []string
	if l.doc.OnError == "" {
		changes = append(changes, "salvage faulty optional parts in place of making dead letters")
	}
	if l.doc.OnError != onErrorSalvage {
		changes = append(changes, "not send placeholder dates and coordinates as facts")
	}
	if !l.doc.Has("area") {
		changes = append(changes, "take coordinates only in Germany and its neighbours")
	}
	changes = append(changes, "read packed, cut and sloppy payloads, and the sections and remarks of key-value text",
		"take payloads of up to 8 MiB", "send the unchanged incidents of a list without id once")
	return "version: 2 would " + strings.Join(changes, "; ")
}
