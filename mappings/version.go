package mappings

import "ucrigw/mappings/internal/tree"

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
}

// version2 holds the defaults of version 2. Those of version 1 are the zero value.
func version2() defaults {
	return defaults{
		refusePlaceholders: true,
		area:               germanyAndNeighbours(),
		salvage:            true,
		tolerantReaders:    true,
	}
}

func (l *loader) loadVersion() {
	switch l.doc.Version {
	case "", "1": // A missing version is reported as a missing key.
	case "2":
		l.defaults = version2()
		l.library.TolerantReaders = l.defaults.tolerantReaders
	default:
		l.failf(l.doc.At("version"), "this release reads versions 1 and 2 of the mapping language; write version: 2")
	}
}
