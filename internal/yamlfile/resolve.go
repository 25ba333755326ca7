package yamlfile

import (
	"strings"

	"gopkg.in/yaml.v3"
)

const (
	// maxAliasedNodes bounds what aliases may add to a document.
	maxAliasedNodes = 1_000_000
	maxDepth        = 200
)

// resolver replaces aliases and merge keys with what they stand for.
type resolver struct {
	file *File
	// sizes holds the expanded size of each finished node that has an anchor.
	sizes   map[*yaml.Node]int
	aliased int
}

func (f *File) resolve() error {
	r := resolver{file: f, sizes: map[*yaml.Node]int{}}
	_, err := r.walk(f.Root, 0)
	return err
}

// walk returns the number of nodes that node expands to.
func (r *resolver) walk(node *yaml.Node, depth int) (int, error) {
	if depth > maxDepth {
		return 0, r.file.Errorf(node, "the nesting is deeper than the limit of %d", maxDepth)
	}
	if node.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(node.Tag, "!!") {
		r.file.Addf(node, "a value that starts with ! is read as a tag; put it in quotes")
	}
	total := 1
	for i, item := range node.Content {
		var size int
		var err error
		if item.Kind == yaml.AliasNode {
			node.Content[i] = item.Alias
			size, err = r.follow(item)
		} else {
			size, err = r.walk(item, depth+1)
		}
		if err != nil {
			return 0, err
		}
		total += size
	}
	if node.Kind == yaml.MappingNode {
		r.settleKeys(node)
	}
	if node.Anchor != "" {
		r.sizes[node] = total
	}
	return total, nil
}

func (r *resolver) follow(alias *yaml.Node) (int, error) {
	size, finished := r.sizes[alias.Alias]
	if !finished {
		return 0, r.file.Errorf(alias, "this alias refers to a block that contains it; write the value out")
	}
	if r.aliased += size; r.aliased > maxAliasedNodes {
		return 0, r.file.Errorf(alias, "aliases expand to more than the limit of %d values; use fewer", maxAliasedNodes)
	}
	return size, nil
}

// settleKeys drops and reports duplicate keys, and applies merge keys (<<).
func (r *resolver) settleKeys(mapping *yaml.Node) {
	lines := make(map[string]int, len(mapping.Content)/2)
	content := make([]*yaml.Node, 0, len(mapping.Content))
	var merged []*yaml.Node
	for key, value := range Pairs(mapping) {
		line, taken := lines[key.Value]
		switch {
		case key.Kind != yaml.ScalarNode:
			r.file.Addf(key, "a key must be plain text; put a value that starts with { or [ in quotes")
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case taken:
			r.file.Addf(key, "the key %q is already given in line %d; keep one of them", key.Value, line)
		default:
			lines[key.Value] = key.Line
			content = append(content, key, value)
		}
	}
	for _, source := range merged {
		if source.Kind != yaml.MappingNode {
			r.file.Addf(mapping, "<< can merge only blocks of keys; refer to one, as in <<: *defaults")
		}
		for key, value := range Pairs(source) {
			if _, taken := lines[key.Value]; !taken {
				lines[key.Value] = key.Line
				content = append(content, key, value)
			}
		}
	}
	mapping.Content = content
}
