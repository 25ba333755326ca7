package topic

import (
	"errors"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"ucrigw/internal/display"
	"ucrigw/mappings/internal/fault"
)

// maxValueBytes is the length of Kafka's longest topic, and about that of a file's name.
const maxValueBytes = 249

// Layout is an outbound topic without its values.
type Layout struct {
	Kind Kind
	// Fixed is the text before, between and after the values.
	Fixed []string
}

// Check refuses a layout that no values can make a valid topic of.
func (l Layout) Check() error {
	switch fixed := strings.Join(l.Fixed, "x"); {
	case !display.IsPlain(fixed):
		return errors.New("the topic holds a line break or another control character; remove it")
	case l.Kind == Mail && len(l.Fixed) > 1 && !strings.Contains(fixed, "@"):
		return nil // A value brings the @.
	case l.Kind == Mail, l.Kind == Path:
		return l.CheckFilled(fixed)
	case strings.ContainsAny(fixed, "+#"):
		return errors.New("a topic to publish on cannot hold + or #; write ${to} for a level that varies")
	case strings.HasPrefix(fixed, "$"):
		return errors.New("a topic that begins with $ belongs to the broker; choose another")
	}
	return nil
}

// CheckValue refuses a value that would not stay one level of the topic.
func (l Layout) CheckValue(text string) error {
	switch {
	case text == "":
		return fault.New("a value in the topic is missing; give a fallback with ??")
	case len(text) > maxValueBytes:
		return fault.New("%s is longer than the %d bytes that a part of a topic may have", fault.Value(text), maxValueBytes)
	case l.Kind == Path && (strings.ContainsAny(text, `/\`) || text == "." || text == ".." || !display.IsPlain(text)):
		return fault.New(`%s cannot be part of a path, as it holds /, \ or a control character, or is . or ..`, fault.Value(text))
	case l.Kind == Mail && (strings.ContainsAny(text, ` ,;:<>()[]"\`) || !display.IsPlain(text)):
		return fault.New("%s cannot be part of a mail address, as it holds a blank, a separator, a bracket or a quote", fault.Value(text))
	case l.Kind != Broker:
		return nil
	case l.dotted() && strings.ContainsFunc(text, notInKafkaLevel):
		return fault.New("%s cannot be part of a topic with dots, which takes only A-Z, a-z, 0-9, _ and -", fault.Value(text))
	case strings.ContainsAny(text, "/+#") || text[0] == '$' || !display.IsPlain(text):
		return fault.New("%s cannot be part of a topic, as it holds /, +, # or a control character, or begins with $", fault.Value(text))
	}
	return nil
}

// CheckFilled refuses a whole topic whose parts are each valid, but not together.
func (l Layout) CheckFilled(topic string) error {
	switch l.Kind {
	case Path:
		for level := range strings.SplitSeq(topic, "/") {
			if err := checkPathLevel(level); err != nil {
				return fault.New("%v", err)
			}
		}
	case Mail:
		if parsed, err := mail.ParseAddress(topic); err != nil || parsed.Address != topic {
			return fault.New("%s is not one mail address; write it as name@example.org", fault.Value(topic))
		}
	}
	return nil
}

// dotted reports whether dots divide the levels, as is the custom with Kafka.
func (l Layout) dotted() bool {
	dots := false
	for _, fixed := range l.Fixed {
		if strings.Contains(fixed, "/") {
			return false
		}
		dots = dots || strings.Contains(fixed, ".")
	}
	return dots
}

func notInKafkaLevel(r rune) bool {
	return r >= utf8.RuneSelf || r != '_' && r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
}

// CanMatch reports whether some values make a topic that a broker would hand back to the filter.
func (l Layout) CanMatch(f *Filter) bool {
	if l.Kind != Broker {
		return false
	}
	const hole = "\x00"
	levels := strings.Split(strings.Join(l.Fixed, hole), "/")
	for i, want := range f.levels {
		if want == "#" {
			return true
		}
		if i >= len(levels) || want != "+" && !canSpell(strings.Split(levels[i], hole), want) {
			return false
		}
	}
	return len(f.levels) == len(levels)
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
