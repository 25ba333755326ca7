package mappings

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/textfile"
	"ucrigw/internal/yamlfile"
)

// maxBases bounds a chain of extends.
const maxBases = 16

// loadBases follows extends from file to file. It reports false if the chain is
// broken, since all that a missing file would have given would be reported too.
func (l *loader) loadBases() bool {
	for last := l.file; ; last = l.bases[len(l.bases)-1] {
		node, found := yamlfile.Lookup(last.Root, "extends")
		if !found {
			return true
		}
		base, err := l.readBase(node)
		if err != nil {
			l.addFrom(node, err)
			return false
		}
		l.file.Include(base)
		l.bases = append(l.bases, base)
		if err := checkIsMapping(base); err != nil {
			l.file.Add(err)
			return false
		}
		own, other := yamlfile.Origin{Node: l.file.Root}.At("version"), yamlfile.Origin{Node: base.Root}.At("version")
		if own.Value != "" && other.Value != "" && own.Value != other.Value {
			l.warnf(own, "%s is written for version %s, but runs with the defaults of this file's version; give both the same", base.Path, other.Value)
		}
	}
}

// readBase reads the preset or the file that a value of extends names.
func (l *loader) readBase(node *yaml.Node) (*yamlfile.File, error) {
	name := strings.TrimSpace(node.Value)
	if node.Kind != yaml.ScalarNode || yamlfile.IsNull(node) || name == "" {
		return nil, l.file.Errorf(node, "extends takes one name, of a preset or a file; %s", yamlfile.Hint("", Presets()))
	}
	if len(l.bases) == maxBases {
		return nil, l.file.Errorf(node, "the chain of extends is longer than the limit of %d files; join some of them", maxBases)
	}
	if text, found := Preset(name); found {
		return l.parse(presetPrefix+strings.ToLower(name), text)
	}
	path, err := l.beside(node)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	_, isPresetFile := Preset(strings.TrimSuffix(name, filepath.Ext(name)))
	if errors.Is(err, fs.ErrNotExist) && (isPresetFile || !strings.ContainsAny(name, `./\`)) {
		return nil, l.file.Errorf(node, "%q is neither a preset nor a file; %s", name, yamlfile.Hint(strings.TrimSuffix(name, filepath.Ext(name)), Presets()))
	}
	var circle []string
	for _, file := range append([]*yamlfile.File{l.file}, l.bases...) {
		if other, _ := os.Stat(file.Path); len(circle) > 0 || os.SameFile(info, other) {
			circle = append(circle, filepath.Base(file.Path))
		}
	}
	if len(circle) > 0 {
		return nil, l.file.Errorf(node, "extends goes round in a cycle: %s extends %s; remove one of these lines, or name a preset without .yaml", strings.Join(circle, " extends "), circle[0])
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return l.parse(path, text)
}

// depthOf counts the extends between the mapping and the file in which a node stands.
func (l *loader) depthOf(node *yaml.Node) int {
	return 1 + slices.IndexFunc(l.bases, func(base *yamlfile.File) bool { return base.Path == l.file.PathOf(node) })
}

// inherit returns the mapping's keys together with those of its bases. Tables
// are left to [loader.loadTables], since they may be in files of their own.
func (l *loader) inherit() *yaml.Node {
	files := append([]*yamlfile.File{l.file}, l.bases...)
	var inherited *yaml.Node
	for _, file := range slices.Backward(files) {
		l.replaceTopics(file.Root, inherited)
		inherited = l.merge(file.Root, inherited, "")
	}
	return inherited
}

// merge returns the block own, with what it lacks taken from base. Neither changes.
func (l *loader) merge(own, base *yaml.Node, parent string) *yaml.Node {
	if base == nil {
		return own
	}
	merged := &yaml.Node{Kind: yaml.MappingNode, Content: slices.Clone(own.Content)}
	l.file.PlaceLike(merged, own)
	for key, inherited := range yamlfile.Pairs(base) {
		at := valueIndex(merged, key.Value)
		switch path := parent + key.Value; {
		case slices.Contains([]string{"version", "extends", "replace_topics", "tables", "tests"}, path), yamlfile.IsNull(inherited):
		case at < 0:
			merged.Content = append(merged.Content, key, inherited)
		case yamlfile.IsNull(merged.Content[at]):
			merged.Content[at] = inherited
		case path == "addresses" && l.bothAre(yaml.MappingNode, merged.Content[at], key, inherited):
			merged.Content[at] = l.merge(merged.Content[at], inherited, "addresses.")
		case (path == "inbound" || path == "outbound") && l.bothAre(yaml.SequenceNode, merged.Content[at], key, inherited):
			merged.Content[at] = &yaml.Node{Kind: yaml.SequenceNode, Content: slices.Concat(merged.Content[at].Content, inherited.Content)}
		}
	}
	return merged
}

// bothAre reports an inherited value of another kind, which decoding would never see.
func (l *loader) bothAre(kind yaml.Kind, own, key, inherited *yaml.Node) bool {
	if inherited.Kind != kind {
		want := map[yaml.Kind]string{yaml.MappingNode: "a block of keys", yaml.SequenceNode: "a list"}[kind]
		l.failf(inherited, "%s must be %s; correct it", key.Value, want)
	}
	return own.Kind == kind && inherited.Kind == kind
}

// valueIndex finds the value of a key in a block's content. It is -1 without one.
func valueIndex(block *yaml.Node, key string) int {
	for i := 0; block.Kind == yaml.MappingNode && i+1 < len(block.Content); i += 2 {
		if block.Content[i].Value == key {
			return i + 1
		}
	}
	return -1
}

// replaceTopics applies the replace_topics of own to the rules that it inherits.
func (l *loader) replaceTopics(own, inherited *yaml.Node) {
	replacements, found := yamlfile.Lookup(own, "replace_topics")
	if !found {
		return
	}
	var topics []string
	for _, direction := range []string{"inbound", "outbound"} {
		rules, found := yamlfile.Lookup(inherited, direction)
		if !found {
			continue
		}
		for _, rule := range rules.Content {
			at := valueIndex(rule, "topic")
			if at < 0 {
				continue
			}
			topics = append(topics, rule.Content[at].Value)
			if other := valueIndex(replacements, rule.Content[at].Value); other >= 0 {
				rule.Content[at] = replacements.Content[other]
			}
		}
	}
	for old := range yamlfile.Pairs(replacements) {
		if !slices.Contains(topics, old.Value) {
			l.failf(old, "no rule that extends brings has the topic %q; %s", old.Value, yamlfile.Hint(old.Value, slices.Compact(slices.Sorted(slices.Values(topics)))))
		}
	}
}

// dropReplacedRules removes the inherited rules whose work a nearer file has taken over.
func (l *loader) dropReplacedRules() {
	inbound, outbound := slices.Clone(l.inbound), slices.Clone(l.outbound)
	l.inbound = slices.DeleteFunc(l.inbound, func(r *inboundRule) bool {
		// A rule that passes its payload on replaces only the one whose name it has.
		i := slices.IndexFunc(inbound, func(own *inboundRule) bool {
			return own.depth < r.depth && own.covers(r) && (!own.continues || own.name == r.name)
		})
		if i >= 0 && inbound[i].each.Expression != nil && r.each.Expression != nil && inbound[i].message != r.message && inbound[i].name != r.name {
			l.warnOfHiddenItems(r, inbound[i])
		}
		return i >= 0
	})
	l.outbound = slices.DeleteFunc(l.outbound, func(r *outboundRule) bool {
		return slices.ContainsFunc(outbound, func(own *outboundRule) bool { return own.depth < r.depth && own.hides(r) })
	})
}

// checkIsMapping refuses a file of another kind, of which every key would be reported.
func checkIsMapping(file *yamlfile.File) error {
	root := yamlfile.Origin{Node: file.Root}
	if _, isConfig := yamlfile.Lookup(file.Root, "listen"); isConfig {
		return file.Errorf(nil, "this is a gateway's configuration, not a mapping; name the file that a network has under mapping")
	}
	if !slices.ContainsFunc([]string{"version", "extends", "subtree", "addresses", "tables", "inbound", "outbound"}, root.Has) {
		return file.Errorf(nil, "this is not a mapping; one begins with version: 2, subtree and name")
	}
	return nil
}
