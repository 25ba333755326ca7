package mappings

import "slices"

// goneRules returns the rules with gone for the payload's topic.
func (t *translation) goneRules() []*inboundRule {
	var rules []*inboundRule
	for _, r := range t.inbound {
		if r.gone && r.filter.Matches(t.in.Topic) {
			rules = append(rules, r)
		}
	}
	return rules
}

// addGone runs the rules with gone for an id that has left a list. It reports
// false if there are such rules and none of them accepts that it has.
func (t *translation) addGone(from *list, id string, last any) (left bool, err error) {
	rules := t.goneRules()
	for _, r := range rules {
		it := &item{rule: r, list: from, value: last, goneID: id}
		if !t.takesGone(it) {
			continue
		}
		switch left = true; {
		case it.failure != nil:
			t.items = append(t.items, it)
		case !r.ignore:
			err = t.add(it)
		}
		if err != nil || !r.continues {
			break
		}
	}
	return left || len(rules) == 0, err
}

// takesGone sets the variables for a rule with gone, and reports whether it applies.
// One that cannot tell does, and fails the item.
func (t *translation) takesGone(it *item) bool {
	r := it.rule
	holds, err := false, t.setVariables(r)
	switch {
	case r.each.Expression != nil:
		return slices.ContainsFunc(t.lists, func(l *list) bool { return l.rule == r })
	case err != nil && len(t.goneRules()) > 1:
		// Another may be for this payload's format.
		return false
	case err != nil:
		err = r.unreadable(err)
	default:
		t.begin(it)
		holds, err = r.matches(t.run)
	}
	if err != nil {
		it.failure, it.message.ID = t.errorIn(&r.rule, it.label(), err), it.goneID
	}
	return holds || err != nil
}
