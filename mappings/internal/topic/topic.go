// Package topic matches and builds MQTT and Kafka topics. A Kafka topic is a
// filter of one level without wildcards.
package topic

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"ucrigw/internal/display"
	"ucrigw/mappings/internal/fault"
)

// maxValueBytes is the length of Kafka's longest topic.
const maxValueBytes = 249

// Filter is the levels of a topic, any of which may be + and the last #.
type Filter []string

// ParseFilter reads a filter, and drops the $share/GROUP/ of a shared subscription.
func ParseFilter(text string) (Filter, error) {
	levels := strings.Split(text, "/")
	if len(levels) > 2 && levels[0] == "$share" {
		levels = levels[2:]
	}
	if !display.IsPlain(text) || text != strings.TrimSpace(text) {
		return nil, errors.New("the topic holds a control character or outer blanks; remove them")
	}
	if strings.Contains(text, "${") {
		return nil, errors.New("an inbound topic cannot hold ${…}; write + for a level that varies")
	}
	for i, level := range levels {
		switch {
		case level == "#" && i < len(levels)-1:
			return nil, errors.New("# can only be the last level of a topic; write + for one level")
		case len(level) > 1 && strings.ContainsAny(level, "+#"):
			return nil, errors.New("+ and # must fill a whole level, as in alarm/+/new; Kafka topics have no wildcards")
		case level == "*" || strings.HasSuffix(level, ".*"):
			return nil, errors.New("* is no wildcard; MQTT has + for one level and # for all the rest, and Kafka has none")
		}
	}
	return levels, nil
}

func isWildcard(level string) bool { return level == "+" || level == "#" }

// Matches reports whether a message on topic passes the filter.
func (f Filter) Matches(topic string) bool {
	if strings.HasPrefix(topic, "$") && isWildcard(f[0]) {
		return false
	}
	more := true
	for _, want := range f {
		if want == "#" {
			return true
		}
		if !more {
			return false
		}
		var level string
		if level, topic, more = strings.Cut(topic, "/"); want != "+" && want != level {
			return false
		}
	}
	return !more
}

// Covers reports whether f matches every topic that other does.
func (f Filter) Covers(other Filter) bool {
	if strings.HasPrefix(other[0], "$") && isWildcard(f[0]) {
		return false
	}
	for i, want := range f {
		if want == "#" {
			return true
		}
		if i >= len(other) || other[i] == "#" || want != "+" && want != other[i] {
			return false
		}
	}
	return len(f) == len(other)
}

// Layout is the fixed text of an outbound topic: what stands before, between
// and after its values.
type Layout []string

// Check refuses a layout that no broker would take.
func (l Layout) Check() error {
	switch fixed := strings.Join(l, "x"); {
	case strings.ContainsAny(fixed, "+#"):
		return errors.New("a topic to publish on cannot hold + or #; write ${to} for a level that varies")
	case strings.HasPrefix(fixed, "$"):
		return errors.New("a topic that begins with $ belongs to the broker; choose another")
	case !display.IsPlain(fixed):
		return errors.New("the topic holds a line break or another control character; remove it")
	}
	return nil
}

// dotted reports whether dots divide the levels, as is the custom with Kafka.
func (l Layout) dotted() bool {
	dots := false
	for _, fixed := range l {
		if strings.Contains(fixed, "/") {
			return false
		}
		dots = dots || strings.Contains(fixed, ".")
	}
	return dots
}

// CheckValue refuses a value that would not stay one level of the topic.
func (l Layout) CheckValue(text string) error {
	switch {
	case text == "":
		return fault.New("a value in the topic is missing; give a fallback with ??")
	case len(text) > maxValueBytes:
		return fault.New("%s is longer than the %d bytes that a part of a topic may have", fault.Value(text), maxValueBytes)
	case l.dotted() && strings.ContainsFunc(text, notInKafkaLevel):
		return fault.New("%s cannot be part of a topic with dots, which takes only A-Z, a-z, 0-9, _ and -", fault.Value(text))
	case strings.ContainsAny(text, "/+#") || text[0] == '$' || !display.IsPlain(text):
		return fault.New("%s cannot be part of a topic, as it holds /, +, # or a control character, or begins with $", fault.Value(text))
	}
	return nil
}

func notInKafkaLevel(r rune) bool {
	return r >= utf8.RuneSelf || r != '_' && r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
}

// CanMatch reports whether some values make a topic that the filter matches.
func (l Layout) CanMatch(f Filter) bool {
	const hole = "\x00"
	levels := strings.Split(strings.Join(l, hole), "/")
	for i, want := range f {
		if want == "#" {
			return true
		}
		if i >= len(levels) || want != "+" && !canSpell(strings.Split(levels[i], hole), want) {
			return false
		}
	}
	return len(f) == len(levels)
}

// canSpell reports whether text is the fixed parts with something between each two.
func canSpell(fixed []string, text string) bool {
	text, ok := strings.CutPrefix(text, fixed[0])
	if !ok || len(fixed) == 1 {
		return ok && text == ""
	}
	for _, part := range fixed[1 : len(fixed)-1] {
		if text == "" {
			return false
		}
		if _, text, ok = strings.Cut(text[1:], part); !ok {
			return false
		}
	}
	last := fixed[len(fixed)-1]
	return len(text) > len(last) && strings.HasSuffix(text, last)
}
