package mappings

import (
	"slices"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/script"
	"ucrigw/ucrm/ucri"
)

// checkRules finds the mistakes that take more than one rule to see.
func (l *loader) checkRules() {
	l.dropReplacedRules()
	var inbound, outbound []*rule
	for i, r := range l.inbound {
		inbound = append(inbound, &r.rule)
		if j := slices.IndexFunc(l.inbound[:i], func(earlier *inboundRule) bool { return earlier.hides(r) }); j >= 0 {
			l.failHidden(&r.rule, &l.inbound[j].rule, r.each.Expression != nil)
		} else {
			l.checkHiddenItems(r, l.inbound[:i])
		}
		// An inherited rule may have lost its list to a rule that replaces it.
		if r.gone && r.depth == 0 {
			l.checkGone(r)
		}
	}
	for i, r := range l.outbound {
		outbound = append(outbound, &r.rule)
		if j := slices.IndexFunc(l.outbound[:i], func(earlier *outboundRule) bool { return earlier.hides(r) }); j >= 0 {
			l.failHidden(&r.rule, &l.outbound[j].rule, false)
		}
		if r.topic != nil {
			l.checkFeed(r)
			l.checkStationsFit(r)
		}
	}
	l.checkNames(inbound)
	l.checkNames(outbound)
}

// takesAllOf reports whether r's condition holds whenever later's does.
func (r *rule) takesAllOf(later *rule) bool {
	return !r.doubtful && (r.when.Expression == nil || r.when.Constant || !r.letsFirst && r.when.text() == later.when.text())
}

func (r *outboundRule) hides(later *outboundRule) bool {
	return r.message == later.message && r.message != ucri.MessageType{} && r.takesAllOf(&later.rule)
}

func (r *inboundRule) hides(later *inboundRule) bool { return !r.continues && r.covers(later) }

// covers reports whether r takes every payload that later would.
func (r *inboundRule) covers(later *inboundRule) bool {
	if r.topic == "" || r.filter == nil || later.filter == nil || !r.filter.Covers(later.filter) {
		return false
	}
	// Rules with gone have an order of their own.
	if r.gone != later.gone {
		return false
	}
	// What r cannot read goes on to rules with another format.
	return r.takesAllOf(&later.rule) && (r.format == later.format || !r.scope.Uses("msg") || later.ignore && later.when.text() == "")
}

func (l *loader) failHidden(hidden, earlier *rule, hasList bool) {
	remedy := "move it above that one, or give that one a narrower when"
	if hasList {
		remedy = "add continue: true to that one, or give it a narrower when"
	}
	l.failf(hidden.source, "the rule %q can never match: the rule %q in %s takes all its messages; %s", hidden.name, earlier.name, l.line(earlier.source), remedy)
}

func (l *loader) checkNames(rules []*rule) {
	named := map[string]*rule{}
	for _, r := range rules {
		if other, twice := named[r.name]; twice {
			at := r
			if other.depth < r.depth {
				at, other = other, r
			}
			l.warnf(at.source, "the rule in %s is called %q too, so the audit trail cannot tell them apart; rename one", l.line(other.source), r.name)
		}
		named[r.name] = r
	}
}

// checkFeed only warns, because some networks have a single topic for all traffic.
func (l *loader) checkFeed(r *outboundRule) {
	if l.library.NoEcho {
		return
	}
	for _, in := range l.inbound {
		if in.filter == nil || !r.layout().CanMatch(in.filter) {
			continue
		}
		if !in.ignore {
			l.warnf(r.topic.Source, "this topic feeds the inbound rule %q in %s, so the gateway hears its own messages; "+
				"it skips those that it remembers, but separate topics for the two directions are safer", in.name, l.line(in.source))
		}
		if !in.ignore || in.when.text() == "" {
			return
		}
	}
}

// checkStationsFit finds a station that ${to} could not put into the topic.
func (l *loader) checkStationsFit(r *outboundRule) {
	if !slices.ContainsFunc(r.topic.Template.Holes, func(hole *script.Expression) bool { return hole.Is(slotTo) }) {
		return
	}
	for _, entry := range l.book.Listed() {
		if err := r.layout().CheckValue(entry.Address); err != nil && l.book.IsStation(entry.OID) {
			l.warnf(r.topic.Source, "no message can reach the station in %s: %v", entry.Place, err)
			return
		}
	}
}

// hasUnknownKey reports whether a rule may be missing a key only because it is misspelt.
func (l *loader) hasUnknownKey(block yamlfile.Origin) bool {
	for key := range yamlfile.Pairs(block.Node) {
		if l.file.Reported(key) {
			return true
		}
	}
	return false
}
