package mappings

import (
	"regexp"
	"slices"
	"strings"

	"ucrigw/internal/yamlfile"
)

// checkListKeys finds the keys of lists that make no sense in this rule.
func (l *loader) checkListKeys(block *inboundBlock) {
	switch origin := block.Rule.Origin; {
	case block.Continue && block.Ignore:
		l.failf(origin.At("continue"), "a rule that ignores a payload and passes it on does nothing; remove it, or remove continue")
	case block.Gone && block.Ignore && origin.Has("each"):
		l.failf(origin.At("each"), "a rule with gone and ignore reads no list of its own; remove each")
	case block.Gone && origin.Has("presence"):
		l.failf(origin.At("gone"), "gone follows the ids of messages, and presence has none; remove one of them")
	case block.Gone && origin.Has("each") && !origin.Has("id") && !l.misspelt(origin, "id"):
		l.failf(origin.At("each"), "a rule with gone and a list of its own needs the id of each item; add id, or remove each to follow the other rules' lists")
	}
}

func (r *inboundRule) sharesTopicWith(other *inboundRule) bool {
	return r.filter != nil && other.filter != nil && (r.filter.Covers(other.filter) || other.filter.Covers(r.filter))
}

// checkGone wants a list that ids can leave.
func (l *loader) checkGone(r *inboundRule) {
	if r.filter != nil && !slices.ContainsFunc(l.inbound, func(other *inboundRule) bool {
		origin := yamlfile.Origin{Node: other.source}
		return other.filter == nil || other.doubtful || !other.gone && origin.Has("each") && origin.Has("id") && r.sharesTopicWith(other)
	}) {
		l.failf(r.source, "the rule %q can never run: gone follows the items that another rule has sent, and no rule for this topic has both each and id; add them there", r.name)
	}
}

// asksAboutEntries matches a condition that one entry of a list can make true.
var asksAboutEntries = regexp.MustCompile(`\b(any|one|count|find|filter)\s*\(`)

// checkHiddenItems warns of an earlier rule that takes a whole list for some of its items.
func (l *loader) checkHiddenItems(r *inboundRule, earlier []*inboundRule) {
	if r.each.Expression == nil || r.gone || r.ignore {
		return
	}
	for _, other := range earlier {
		takesPart := other.each.Expression != nil || asksAboutEntries.MatchString(other.when.text())
		if takesPart && !other.continues && !other.gone && other.format == r.format && other.sharesTopicWith(r) && !exclusive(other.when.text(), r.when.text()) {
			l.warnOfHiddenItems(r, other)
			return
		}
	}
}

func (l *loader) warnOfHiddenItems(hidden, earlier *inboundRule) {
	if earlier.depth < hidden.depth {
		l.warnf(earlier.source, "the rule %q in %s never sees a payload that this rule takes, so its items in such a list vanish; add continue: true here",
			hidden.name, l.line(hidden.source))
		return
	}
	l.warnf(hidden.source, "the rule %q never sees a payload that the rule %q in %s takes, so its items in such a list vanish; add continue: true to that rule",
		hidden.name, earlier.name, l.line(earlier.source))
}

// comparison matches a condition such as msg.typ == "A".
var comparison = regexp.MustCompile(`^([\pL\d_.?\[\]"'@]+)\s*(==|!=)\s*("[^"]*"|'[^']*'|\w+)$`)

// exclusive reports whether two conditions plainly cannot both hold.
func exclusive(a, b string) bool {
	x, y := comparison.FindStringSubmatch(a), comparison.FindStringSubmatch(b)
	if x == nil || y == nil || x[1] != y[1] {
		return false
	}
	sameValue := strings.Trim(x[3], `"'`) == strings.Trim(y[3], `"'`)
	return x[2] != y[2] && sameValue || x[2] == "==" && y[2] == "==" && !sameValue
}
