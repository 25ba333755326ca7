package mappings

import (
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
)

// Source is the text of a YAML file as it was loaded.
type Source struct {
	// Path is "preset NAME" for a preset.
	Path, Text string
}

// Sources returns the mapping's own file, and then those that it extends.
func (m *Mapping) Sources() []Source { return slices.Clone(m.sources) }

// Edited loads text as if it stood in the mapping's file. The text may come from
// someone who has no access to this machine, so it can read only files that m names.
func (m *Mapping) Edited(text string) (*Mapping, error) {
	l := loader{Mapping: &Mapping{catalogue: m.catalogue, options: m.options}, original: m}
	return l.compile(m.file.Path, text)
}

func (l *loader) parse(path, text string) (*yamlfile.File, error) {
	l.sources = append(l.sources, Source{path, text})
	return yamlfile.Parse(path, text)
}

// beside resolves the path that a node names, with / or \ in it, from the folder of
// the node's file. Every file that a mapping reads is found here.
func (l *loader) beside(node *yaml.Node) (string, error) {
	path := filepath.FromSlash(strings.ReplaceAll(strings.TrimSpace(node.Value), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(l.file.PathOf(node)), path)
	}
	if l.original != nil && !slices.Contains(l.original.files, path) {
		return "", l.file.Errorf(node, "an edited copy can use only presets and the files that the running mapping names, and %q is none of them; "+
			"write its content into the copy, or download the copy and try it with ucrigw map", node.Value)
	}
	l.files = append(l.files, path)
	return path, nil
}
