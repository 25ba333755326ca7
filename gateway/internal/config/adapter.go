package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"log/slog"
	"os"
	"slices"

	"gopkg.in/yaml.v3"

	"ucrigw/adapters"
	"ucrigw/internal/yamlfile"
)

// adapterSource is all that it takes to make a network's adapter.
type adapterSource struct {
	plugin adapters.Plugin
	// block is the `adapter` block without its type.
	block *yaml.Node
	file  string
	path  func(name string) string
	// fingerprint covers the settings and the content of the files that they name.
	fingerprint string
	caveats     adapters.Caveats
}

func (l *loader) adapter(network *networkBlock, plugins []adapters.Plugin) *adapterSource {
	if yamlfile.IsNull(network.Adapter) {
		return nil
	}
	types := pluginTypes(plugins)
	named, found := yamlfile.Lookup(network.Adapter, "type")
	if !found {
		l.failf(network.Adapter, "the adapter has no type; add the key type, and %s", yamlfile.Hint("", types))
		return nil
	}
	var name string
	if l.file.Decode(named, &name) != nil {
		return nil
	}
	i := slices.Index(types, name)
	if i < 0 {
		l.failf(named, "unknown adapter type %q; %s", name, yamlfile.Hint(name, types))
		return nil
	}
	source := &adapterSource{plugin: plugins[i], block: only(network.Adapter, func(key string) bool { return key != "type" }), file: l.file.Path, path: l.path}
	adapter, fingerprint, err := source.build(network.Name, slog.New(slog.DiscardHandler))
	source.fingerprint = fingerprint
	if claimant, ok := adapter.(adapters.Claimant); ok && err == nil {
		l.checkClaims(network, claimant.Claims())
	}
	if bestEffort, ok := adapter.(adapters.BestEffort); ok && err == nil {
		source.caveats = bestEffort.Caveats()
	}
	l.noteCertificatesIn(source.block)
	for _, problem := range yamlfile.Split(err) {
		if _, placed := errors.AsType[*yamlfile.Problem](problem); !placed {
			problem = l.file.Errorf(network.Adapter, "%v", problem)
		}
		l.file.Add(problem)
	}
	return source
}

func (l *loader) checkClaims(network *networkBlock, claims []adapters.Claim) {
	for _, claim := range claims {
		if other, taken := l.claims[claim]; taken && other != network.Name {
			l.failf(network.At("adapter."+claim.Key), "the network %q already uses %s, and the two would throw each other out; give this one another %s",
				other, claim.Name, claim.Key)
			return
		}
		l.claims[claim] = network.Name
	}
}

func pluginTypes(plugins []adapters.Plugin) []string {
	types := make([]string, len(plugins))
	for i, plugin := range plugins {
		types[i] = plugin.Type
	}
	return types
}

// only returns a copy of block with the keys that pass.
func only(block *yaml.Node, keep func(key string) bool) *yaml.Node {
	part := *block
	part.Content = nil
	for key, value := range yamlfile.Pairs(block) {
		if keep(key.Value) {
			part.Content = append(part.Content, key, value)
		}
	}
	return &part
}

func (a *adapterSource) build(network string, logger *slog.Logger) (adapters.Adapter, string, error) {
	s := &settings{source: a, file: &yamlfile.File{Path: a.file, Expand: yamlfile.ExpandVariables}, seen: sha256.New()}
	fmt.Fprintf(s.seen, "%q", a.plugin.Type)
	s.noteValues(a.block)
	adapter, err := a.plugin.New(adapters.Setup{Network: network, Settings: s, Logger: logger})
	return adapter, string(s.seen.Sum(nil)), err
}

// settings is a plugin's view of its block. It notes what the plugin could have read.
type settings struct {
	source *adapterSource
	file   *yamlfile.File
	seen   hash.Hash
}

func (s *settings) noteValues(node *yaml.Node) {
	fmt.Fprintf(s.seen, "%q%d", node.Value, len(node.Content))
	for _, item := range node.Content {
		s.noteValues(item)
	}
}

func (s *settings) Decode(target any) error { return s.file.Decode(s.source.block, target) }

func (s *settings) Path(name string) string {
	path := s.source.path(name)
	// A file that cannot be read is for the plugin to report.
	content, _ := os.ReadFile(path)
	fmt.Fprintf(s.seen, "%q", content)
	return path
}

func (s *settings) Errorf(key, format string, args ...any) error {
	at, _ := yamlfile.Lookup(s.source.block, key)
	return s.file.Errorf(at, "%v", fmt.Errorf(format, args...))
}
