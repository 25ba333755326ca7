package tree

import (
	"errors"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// drafter computes nodes as parts.
type drafter struct{ run *script.Run }

// Draft computes the node as [Node.Value] does, but goes on where a part fails.
// That is slower, so it is for messages that are known to be faulty. Its
// only error is that the steps ran out, which leaves parts without their text.
func (n *Node) Draft(r *script.Run) (*Part, error) {
	d, root := drafter{run: r}, &Part{Node: n, Shape: n.coercer.shapeOrNil()}
	d.fill(root)
	return root, n.Wrap(r.Spend(0))
}

// DraftHoles is [Node.Draft] for a template: a list with a part for each hole.
func (n *Node) DraftHoles(r *script.Run) (*Part, error) {
	d, root := drafter{run: r}, &Part{Node: n, Kind: List}
	for _, hole := range n.Template.Holes {
		alone := *n
		alone.Template = &script.Template{Fixed: []string{"", ""}, Holes: []*script.Expression{hole}}
		d.fill(root.add(&alone, "", nil))
	}
	return root, n.Wrap(r.Spend(0))
}

// FailedPart describes the node at which err is placed.
func FailedPart(r *script.Run, err error) *Part {
	placed, _ := errors.AsType[*Error](err)
	return &Part{Node: placed.Node, Err: err, Original: placed.Node.Original(r)}
}

// Original returns what the message says in the places that the node reads.
func (n *Node) Original(r *script.Run) string {
	switch {
	case n == nil:
		return ""
	case n.each != nil:
		return n.each.Original(r)
	case n.Template != nil:
		return n.Template.Original(r)
	}
	texts := make([]string, len(n.children))
	for i, child := range n.children {
		texts[i] = child.Original(r)
	}
	return script.JoinTexts(texts)
}

// compute places a failure at p, and reports whether there was none.
func (d *drafter) compute(p *Part, evaluate func(*script.Run) (any, error)) (v any, ok bool) {
	var err error
	d.run.Contain(func() { v, err = evaluate(d.run) })
	p.Err = p.Node.Wrap(err)
	return v, err == nil
}

func (d *drafter) fill(p *Part) {
	switch n := p.Node; {
	case n.names != nil:
		d.block(p)
	case n.Template == nil:
		d.list(p)
	default:
		d.single(p, n.coercer)
	}
}

func (d *drafter) block(p *Part) {
	p.Kind = Block
	for i, child := range p.Node.children {
		member := p.add(child, p.Node.names[i], p.Node.coercer.below(p.Node.names[i]).shapeOrNil())
		if child != nil {
			d.fill(member)
		}
	}
	checkPlausible(p, p.Node.coercer)
}

func (d *drafter) list(p *Part) {
	p.Kind = List
	co := p.Node.coercer
	for _, child := range p.Node.children {
		entry := p.add(child, "", co.items().shapeOrNil())
		switch {
		case child == nil:
		case child.each != nil:
			d.each(entry)
		case co != nil && child.Template != nil && child.computed:
			// An expression that gives a list adds each of its entries.
			if d.single(entry, co); entry.Kind == List {
				p.Parts = append(p.Parts[:len(p.Parts)-1], entry.Parts...)
				for _, part := range entry.Parts {
					part.Parent = p
				}
			}
		default:
			d.fill(entry)
		}
	}
}

// each replaces the last entry of a list with one for each item.
func (d *drafter) each(entry *Part) {
	n, list := entry.Node, entry.Parent
	items, ok := d.compute(entry, n.each.Value)
	if !ok {
		entry.Original = n.Original(d.run)
		return
	}
	list.Parts = list.Parts[:len(list.Parts)-1]
	for _, item := range value.List(items) {
		if d.run.Spend(1) != nil {
			return
		}
		d.run.Set(n.item, item)
		repeated := list.add(n, "", entry.Shape)
		d.block(repeated)
		if !repeated.HasValue() && len(repeated.Failed()) == 0 {
			list.Parts = list.Parts[:len(list.Parts)-1]
		}
	}
}

func (d *drafter) single(p *Part, co *coercer) {
	n := p.Node
	v, ok := n.literal, true
	if n.computed {
		v, ok = d.compute(p, n.Template.Value)
		p.Original = n.Original(d.run)
	}
	switch {
	case !ok:
	case co == nil:
		p.Value = v
	case v == nil:
		p.Err = n.checkWholeCoordinate(d.run)
	default:
		d.expand(p, co, v)
	}
}

// expand is [coercer.coerce] with a part for each piece of v.
func (d *drafter) expand(p *Part, co *coercer, v any) {
	list, isList := v.([]any)
	block, isBlock := v.(map[string]any)
	piece := func(name string, co *coercer, v any) {
		part := p.add(nil, name, co.shapeOrNil())
		if p.Original != "" {
			part.Original = script.Spell(v)
		}
		d.expand(part, co, v)
	}
	switch kind := co.kind(); {
	case kind == schemas.TypeArray, kind == schemas.TypeAny && isList:
		p.Kind = List
		for _, item := range value.List(v) {
			piece("", co.items(), item)
		}
	case isList && len(list) == 1:
		d.expand(p, co, list[0])
	case isBlock && (kind == schemas.TypeObject || kind == schemas.TypeAny):
		p.Kind = Block
		members, _ := value.AsObject(block)
		for _, member := range members {
			piece(member.Name, co.below(member.Name), member.Value)
		}
		checkPlausible(p, co)
	default:
		coerced, err := co.coerce(d.run, v)
		if p.Err = p.Node.Wrap(err); err == nil {
			p.Value = coerced
		} else if isList || isBlock {
			p.Original, p.Several = script.Spell(v), isList
		}
	}
}

func checkPlausible(block *Part, co *coercer) {
	if co != nil && isCoordinate(co.shape) {
		object, _ := block.Result().(value.Object)
		block.Err = block.Node.Wrap(co.plausible.checkBlock(co.shape, object))
	}
}

// checkWholeCoordinate is for a node that gave nothing. A function gives
// nothing for a coordinate with one axis, which would lose that axis in silence.
func (n *Node) checkWholeCoordinate(r *script.Run) error {
	if n.coercer == nil || !n.coercer.plausible.RefuseHalves || !isCoordinate(n.coercer.shape) {
		return nil
	}
	if whole := n.Template.Whole(); whole == nil || !whole.IsCall() || !strings.ContainsAny(whole.Original(r), "123456789") {
		return nil
	}
	return n.Wrap(fault.New("the coordinate lacks an axis"))
}
