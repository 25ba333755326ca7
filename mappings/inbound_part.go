package mappings

import (
	"cmp"
	"slices"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
)

// Part names a part of a payload: one item of a list, or all that one rule makes of it.
// Dead letters store it as JSON.
type Part struct {
	Rule string `json:"rule"`
	// Item is the item as JSON. It is empty for all of a rule.
	Item string `json:"item,omitzero"`
	ID   string `json:"id,omitzero"`
	// Gone says that the item is one that had left the list.
	Gone bool `json:"gone,omitzero"`
	// Alone says that the item is all that was kept, so that msg is missing.
	Alone bool `json:"alone,omitzero"`
}

// partOf names an item for its dead letter. It is nil for one that is the whole payload.
func (t *translation) partOf(it *item) *Part {
	switch {
	case it.list != nil:
		return &Part{Rule: it.rule.name, Item: itemJSON(it.value), ID: it.message.ID, Gone: it.goneID != ""}
	case len(t.rules) > 1:
		return &Part{Rule: it.rule.name}
	}
	return nil
}

func itemJSON(entry any) string {
	// Only a number that is not finite has no JSON, and no reader or operator gives one.
	text, _ := format.MarshalJSON(entry)
	return text
}

// keepOnly drops the items that are not the part. The mapping may have been mended
// since the part was named, so an item is found by its text, or else by its id.
func (t *translation) keepOnly(part *Part) error {
	ofRule := func(it *item) bool { return it.rule.name == part.Rule }
	if part.Item == "" {
		t.items = slices.DeleteFunc(t.items, func(it *item) bool { return !ofRule(it) })
		if slices.ContainsFunc(t.rules, func(r *inboundRule) bool { return r.name == part.Rule }) {
			return nil
		}
		return errNoSuchPart(part)
	}
	sameText := func(it *item) bool { return it.list != nil && itemJSON(it.value) == part.Item }
	for _, matches := range []func(*item) bool{
		func(it *item) bool { return ofRule(it) && sameText(it) },
		sameText,
		func(it *item) bool { return ofRule(it) && part.ID != "" && it.message.ID == part.ID },
		func(it *item) bool { return ofRule(it) && it.list == nil && it.failure != nil },
	} {
		if i := slices.IndexFunc(t.items, matches); i >= 0 {
			t.items = t.items[i : i+1]
			return nil
		}
	}
	return errNoSuchPart(part)
}

// runSavedItem runs a rule for an item that the payload does not hold.
func (t *translation) runSavedItem(part *Part) error {
	i := slices.IndexFunc(t.inbound, func(r *inboundRule) bool {
		return r.name == part.Rule && r.gone == part.Gone && !r.ignore && (r.gone || r.each.Expression != nil)
	})
	if i < 0 {
		return errNoSuchPart(part)
	}
	r := t.inbound[i]
	entry, err := format.ParseJSON(part.Item, 0)
	if err := cmp.Or(err, t.setVariables(r)); err != nil {
		return t.errorIn(&r.rule, "", err)
	}
	it := &item{rule: r, list: &list{rule: r}, number: 1, value: entry}
	if it.list.name = t.nameOf(it.list); part.Gone {
		it.goneID = part.ID
	}
	t.rules = append(t.rules, r)
	err = t.add(it)
	it.list.ids = map[string]any{it.message.ID: entry}
	return err
}

func errNoSuchPart(part *Part) error {
	return errorOutside(fault.New("the rule %q no longer takes this part of the payload; give the rule that name again, or discard the dead letter", part.Rule))
}
