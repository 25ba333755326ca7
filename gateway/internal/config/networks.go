package config

import (
	"cmp"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"ucrigw/adapters"
	"ucrigw/mappings"
	"ucrigw/schemas"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// Network is a legacy network.
type Network struct {
	Name        string
	MappingPath string
	Mapping     *mappings.Mapping
	// Type and NoEcho are those of the adapter's plugin.
	Type   string
	NoEcho bool
	// MaxAge is that of [mappings.Arrival].
	MaxAge time.Duration
	// MaxPayloadBytes is how large a legacy message may be.
	MaxPayloadBytes int

	adapter *adapterSource
}

// NewAdapter makes the network's adapter.
func (n *Network) NewAdapter(logger *slog.Logger) (adapters.Adapter, error) {
	adapter, _, err := n.adapter.build(n.Name, logger)
	return adapter, err
}

// Caveats says what the adapter cannot promise with its settings.
func (n *Network) Caveats() adapters.Caveats { return n.adapter.caveats }

// SameConnection reports whether an adapter that runs for n serves other as well.
func (n *Network) SameConnection(other *Network) bool {
	topics := func(n *Network) []string { return slices.Sorted(slices.Values(n.Mapping.Topics())) }
	return n.Name == other.Name && n.Mapping.Subtree() == other.Mapping.Subtree() &&
		n.adapter.fingerprint == other.adapter.fingerprint && slices.Equal(topics(n), topics(other))
}

// isName reports whether text is up to 64 letters, digits and, after the first, signs of punctuation.
// A regular expression for that would take megabytes.
func isName(text, punctuation string) bool {
	const maxCharacters = 64
	for i, r := range text {
		if !unicode.IsLetter(r) && !unicode.IsNumber(r) && (i == 0 || !strings.ContainsRune(punctuation, r)) {
			return false
		}
	}
	return text != "" && utf8.RuneCountInString(text) <= maxCharacters
}

func (l *loader) loadNetworks(plugins []adapters.Plugin) {
	lines := map[string]int{}
	for _, block := range l.doc.Networks {
		if at := block.At("name"); block.Name != "" {
			if line, twice := lines[block.Name]; twice {
				l.failf(at, "the network name %q is already given in line %d; choose another", block.Name, line)
			} else if !isName(block.Name, "._-") {
				l.failf(at, "%q cannot be a network's name; use up to 64 letters, digits, dots, hyphens and underscores", block.Name)
			}
			lines[block.Name] = at.Line
		}
		network := Network{Name: block.Name, MappingPath: l.path(block.Mapping), MaxAge: time.Duration(block.MaxAge), adapter: l.adapter(&block, plugins)}
		var protocol []mappings.Option
		if network.adapter != nil {
			plugin := network.adapter.plugin
			network.Type, network.NoEcho = plugin.Type, plugin.NoEcho
			protocol = append(protocol, mappings.TopicKind(string(cmp.Or(plugin.Topics, adapters.BrokerTopics))), mappings.NoEcho(plugin.NoEcho))
		}
		network.Mapping = l.mapping(&block, protocol)
		if network.Mapping != nil {
			network.MaxPayloadBytes = l.config.UCRM.Limits.MaxRequestBytes
			if !l.doc.Has("limits.max_request_bytes") {
				network.MaxPayloadBytes = cmp.Or(network.Mapping.MaxPayloadBytes(), network.MaxPayloadBytes)
			}
			l.addNetwork(&block, network)
		}
	}
	// With admins, the missing listener is reported at those.
	if len(l.doc.Networks) > 0 && l.doc.Listen.Admin == nil && len(l.doc.Admins) == 0 {
		l.warnf(l.doc.At("listen"), `nobody can see or replay dead letters without an admin listener; add admin: {address: "127.0.0.1:9090", plaintext: true}`)
	}
}

func (l *loader) mapping(block *networkBlock, protocol []mappings.Option) *mappings.Mapping {
	u := &l.config.UCRM
	if block.Mapping == "" || u.Schemas == nil {
		return nil
	}
	path := l.path(block.Mapping)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		l.failf(block.At("mapping"), "%s does not exist; name the mapping file, relative to this one", path)
		return nil
	}
	mapping, err := mappings.Load(path, u.Schemas, append(protocol, mappings.MaxDepth(u.Limits.MaxDepth))...)
	if err != nil {
		l.file.Add(err)
		return nil
	}
	l.config.Warnings = append(l.config.Warnings, mapping.Warnings()...)
	return mapping
}

func (l *loader) addNetwork(block *networkBlock, network Network) {
	root := network.Mapping.Subtree()
	if len(root) > maxOIDLength {
		l.failf(block.At("mapping"), "the subtree is longer than the limit of %d characters", maxOIDLength)
	}
	for _, other := range l.config.Networks {
		if taken := other.Mapping.Subtree(); root.Within(taken) || taken.Within(root) {
			l.failf(block.At("mapping"), "the subtree %s overlaps with %s of the network %q; give each network one of its own", root, taken, other.Name)
		}
	}
	l.config.Networks = append(l.config.Networks, network)
	l.config.UCRM.Subtrees = append(l.config.UCRM.Subtrees, subtreeOf(network.Mapping, l.config.UCRM.Schemas))
}

// subtreeOf is how a network appears in the registry.
func subtreeOf(mapping *mappings.Mapping, catalogue *schemas.Catalogue) ucrm.Subtree {
	member := func(s mappings.Station) ucrm.Member {
		o := s.Operator
		return ucrm.Member{OID: s.OID, Name: s.Name, Operator: ucrm.Operator{Name: o.Name, ShortName: o.ShortName, Phone: o.Phone, Email: o.Email}}
	}
	subtree := ucrm.Subtree{
		Root: mapping.Subtree(),
		Name: mapping.Name(),
		Apps: bridgedApps(mapping.OutboundMessages(), catalogue),

		RootHasNoApps: !mapping.RootReceives(),
		Resolve: func(id ucri.OID) (ucrm.Member, bool) {
			station, found := mapping.Station(id)
			return member(station), found
		},
	}
	for _, station := range mapping.Stations() {
		subtree.Members = append(subtree.Members, member(station))
	}
	return subtree
}

// bridgedApps tells senders at once which messages have no outbound rule.
func bridgedApps(outbound []ucri.MessageType, catalogue *schemas.Catalogue) []ucri.App {
	var apps []ucri.App
	for _, app := range catalogue.Apps() {
		unsupported := slices.DeleteFunc(slices.Clone(app.Messages), func(message string) bool {
			return slices.Contains(outbound, ucri.MessageType{App: app.ID, Version: app.Version, Schema: message})
		})
		if len(unsupported) < len(app.Messages) {
			apps = append(apps, ucri.App{ID: app.ID, Version: app.Version, UnsupportedMessages: unsupported})
		}
	}
	return apps
}
