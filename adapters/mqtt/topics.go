package mqtt

import (
	"errors"
	"slices"
	"strings"

	"ucrigw/internal/display"
)

// maxStringBytes bounds a topic, and any other text in a packet.
const maxStringBytes = 65535

// checkTopic refuses what a broker would hang up on, or silently drop.
func checkTopic(topic string) error {
	switch {
	case topic == "":
		return errors.New("the topic is empty")
	case len(topic) > maxStringBytes:
		return errors.New("the topic is longer than 65535 bytes")
	case strings.ContainsAny(topic, "+#"):
		return errors.New("the topic holds + or #, which only a subscription may")
	case topic[0] == '$':
		return errors.New("the topic begins with $, which is reserved for the broker")
	case !display.IsPlain(topic):
		return errors.New("the topic holds a control character or is not UTF-8")
	}
	return nil
}

// filterSet turns the filters that are wanted into ones that do not overlap,
// since a broker may send a copy for each subscription that matches.
type filterSet struct {
	wanted     []string
	subscribed []string
	// widened are those of subscribed that match more than is wanted.
	widened []string
}

func newFilterSet(wanted []string) filterSet {
	set := filterSet{wanted: wanted}
	for _, filter := range wanted {
		set.add(filter)
	}
	for _, filter := range set.subscribed {
		if !slices.Contains(wanted, filter) {
			set.widened = append(set.widened, filter)
		}
	}
	return set
}

func (s *filterSet) add(filter string) {
	for i, other := range s.subscribed {
		if overlap(filter, other) {
			s.subscribed = slices.Delete(s.subscribed, i, i+1)
			s.add(union(filter, other))
			return
		}
	}
	s.subscribed = append(s.subscribed, filter)
}

// surplus reports whether topic arrives only because a filter was widened. What
// arrives through a subscription of an earlier configuration is not surplus:
// the gateway keeps it as a dead letter.
func (s *filterSet) surplus(topic string) bool {
	matches := func(filter string) bool { return overlap(unshared(filter), topic) }
	return slices.ContainsFunc(s.widened, matches) && !slices.ContainsFunc(s.wanted, matches)
}

// unshared returns the filter within $share/GROUP/filter.
func unshared(filter string) string {
	if parts := strings.SplitN(filter, "/", 3); len(parts) == 3 && parts[0] == "$share" {
		return parts[2]
	}
	return filter
}

// overlap reports whether some topic matches both filters. A topic is a filter too.
func overlap(a, b string) bool {
	// No wildcard stands for a first level that begins with $.
	if strings.HasPrefix(a, "$") != strings.HasPrefix(b, "$") {
		return false
	}
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	if len(as) > len(bs) {
		as, bs = bs, as
	}
	for i, level := range as {
		if level == "#" || bs[i] == "#" {
			return true
		}
		if level != bs[i] && level != "+" && bs[i] != "+" {
			return false
		}
	}
	return len(as) == len(bs) || bs[len(as)] == "#"
}

// union returns the narrowest filter that covers two overlapping ones.
func union(a, b string) string {
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	var levels []string
	for i := range max(len(as), len(bs)) {
		switch {
		case i >= len(as) || i >= len(bs) || as[i] == "#" || bs[i] == "#":
			return strings.Join(append(levels, "#"), "/")
		case as[i] == bs[i]:
			levels = append(levels, as[i])
		default:
			levels = append(levels, "+")
		}
	}
	return strings.Join(levels, "/")
}
