package topic

import (
	"errors"
	"strings"

	"ucrigw/internal/display"
	"ucrigw/internal/wildcard"
)

// Filter selects the topics of an inbound rule. Any of its levels may be +, for
// one level, and the last #, for all the rest. In paths and mail addresses, * and
// ? stand for characters within a level, and letter case does not count.
type Filter struct {
	kind   Kind
	levels []string
}

// ParseFilter reads a filter, and drops the $share/GROUP/ of a shared subscription.
func (k Kind) ParseFilter(text string) (*Filter, error) {
	if !display.IsPlain(text) || text != strings.TrimSpace(text) {
		return nil, errors.New("the topic holds a control character or outer blanks; remove them")
	}
	if strings.Contains(text, "${") {
		return nil, errors.New("an inbound topic cannot hold ${…}; write + for a level that varies")
	}
	levels := strings.Split(text, "/")
	if k == Broker && len(levels) > 2 && levels[0] == "$share" {
		levels = levels[2:]
	}
	for i, level := range levels {
		if level == "#" && i < len(levels)-1 {
			return nil, errors.New("# can only be the last level of a topic; write + for one level")
		}
		if err := k.checkFilterLevel(level); err != nil && text != "" {
			return nil, err
		}
	}
	return &Filter{k, levels}, nil
}

func (k Kind) checkFilterLevel(level string) error {
	switch {
	case k == Broker && len(level) > 1 && strings.ContainsAny(level, "+#"):
		return errors.New("+ and # must fill a whole level, as in alarm/+/new; Kafka topics have no wildcards")
	case k == Broker && (level == "*" || strings.HasSuffix(level, ".*")):
		return errors.New("* is no wildcard; MQTT has + for one level and # for all the rest, and Kafka has none")
	case k == Broker:
		return nil
	case level == "**":
		return errors.New("** is no wildcard; write # for all further levels")
	case k == Path:
		return checkPathLevel(level)
	}
	return nil
}

func checkPathLevel(level string) error {
	if level == "" || level == "." || level == ".." || strings.Contains(level, `\`) {
		return errors.New(`a path must stay below the adapter's folder or URL; write it without .., \ or a / at its start or end`)
	}
	return nil
}

// Example returns a topic that the filter matches.
func (f *Filter) Example() string { return strings.Join(f.levels, "/") }

func isWildcard(level string) bool { return level == "+" || level == "#" }

// hides reports whether a topic belongs to the broker, so that no wildcard reaches it.
func (f *Filter) hides(topic string) bool {
	return f.kind == Broker && strings.HasPrefix(topic, "$") && isWildcard(f.levels[0])
}

// Matches reports whether a message on topic passes the filter.
func (f *Filter) Matches(topic string) bool {
	if f.hides(topic) {
		return false
	}
	more := true
	for _, want := range f.levels {
		if want == "#" {
			return true
		}
		if !more {
			return false
		}
		var level string
		if level, topic, more = strings.Cut(topic, "/"); !f.matchesLevel(want, level) {
			return false
		}
	}
	return !more
}

func (f *Filter) matchesLevel(want, level string) bool {
	if f.kind == Broker {
		return want == "+" || want == level
	}
	return wildcard.Match(want, level)
}

// Covers reports whether f is known to match every topic that other does.
func (f *Filter) Covers(other *Filter) bool {
	if f.hides(other.levels[0]) {
		return false
	}
	for i, want := range f.levels {
		if want == "#" {
			return true
		}
		if i >= len(other.levels) || other.levels[i] == "#" || !f.coversLevel(want, other.levels[i]) {
			return false
		}
	}
	return len(f.levels) == len(other.levels)
}

func (f *Filter) coversLevel(wide, narrow string) bool {
	if narrow == "+" && f.kind != Broker {
		narrow = "*"
	}
	// Matching the narrow pattern as text is sound, unless a ? takes its * for one character.
	return wide == narrow || !strings.Contains(wide, "?") && f.matchesLevel(wide, narrow)
}
