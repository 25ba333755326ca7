package mappings

import (
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
)

// rule is what the rules of both directions have.
type rule struct {
	name   string
	source *yaml.Node
	// depth is 0 for a rule of the mapping itself, 1 for one of the file that it extends, and so on.
	depth int
	when  condition
	lets  []let
	// salvage says that a faulty part need not stop a message.
	salvage bool
	// letsFirst says that when uses a name from let.
	letsFirst bool
	// doubtful says that the rule has a mistake, so that its when may not be the one meant.
	doubtful bool
}

// condition is a when or an each, with its place. The zero value is absent.
type condition struct {
	*script.Expression
	place *tree.Node
}

func conditionAt(c tree.Compiler, node *yaml.Node, key string) condition {
	return condition{c.Expression(node, key), &tree.Node{Field: key, Source: node}}
}

func (c condition) holds(run *script.Run) (bool, error) {
	if c.Expression == nil {
		return true, nil
	}
	holds, err := c.Holds(run)
	return holds, c.place.Wrap(err)
}

// text is the condition as written.
func (c condition) text() string {
	if yamlfile.IsNull(c.place.Source) {
		return ""
	}
	return strings.TrimSpace(c.place.Source.Value)
}

type let struct {
	slot  script.Slot
	value *tree.Node
}

// setLets computes all that it can, so that an error can still name the
// sender. It returns the first failure. With salvage there is none: a let that
// has failed only fails the expressions that read it.
func (r *rule) setLets(run *script.Run) error {
	var first error
	for _, let := range r.lets {
		var v any
		var err error
		run.Contain(func() { v, err = let.value.Value(run) })
		switch {
		case err != nil && r.salvage:
			v, err = &script.Failure{Err: err, Original: let.value.Original(run)}, nil
		case let.value != nil && let.value.Template == nil:
			v = value.Plain(v)
		}
		run.Set(let.slot, v)
		if first == nil {
			first = err
		}
	}
	return first
}

// matches computes when, and before it the lets if it needs them.
func (r *rule) matches(run *script.Run) (bool, error) {
	if r.letsFirst {
		if err := r.setLets(run); err != nil {
			return false, err
		}
	}
	holds, err := r.when.holds(run)
	// Only what the chosen rule computes afterwards may leave links.
	run.Links.Made = nil
	return holds, err
}
