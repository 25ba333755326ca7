package yamledit

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

// Value is what an edit writes: a [Text], [Bool], [List] or [Map].
type Value interface {
	// flow writes the value on one line.
	flow(asJSON bool) string
}

// Text is a string, which is quoted where YAML would read it as something else.
type Text string

// Bool is true or false.
type Bool bool

// List is a sequence.
type List []Value

// Map is a mapping that keeps the order of its keys.
type Map []Field

// Field is one key of a [Map].
type Field struct {
	Key   string
	Value Value
}

var (
	plainText = regexp.MustCompile(`^(\pL[\pL\pN_./-]*( [\pL\pN_./-]+)*|\d+(\.\d+){2,})$`)
	keyword   = regexp.MustCompile(`(?i)^(true|false|null|yes|no|on|off|y|n)$`)
)

func (t Text) flow(asJSON bool) string {
	switch text := string(t); {
	case asJSON:
		quoted, _ := json.Marshal(text) // A string always encodes.
		return string(quoted)
	case plainText.MatchString(text) && !keyword.MatchString(text):
		return text
	default:
		return strconv.Quote(text)
	}
}

func (b Bool) flow(bool) string { return strconv.FormatBool(bool(b)) }

func (l List) flow(asJSON bool) string {
	items := make([]string, len(l))
	for i, item := range l {
		items[i] = item.flow(asJSON)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (m Map) flow(asJSON bool) string {
	fields := make([]string, len(m))
	for i, field := range m {
		fields[i] = field.flow(asJSON)
	}
	return "{" + strings.Join(fields, ", ") + "}"
}

func (f Field) flow(asJSON bool) string {
	return Text(f.Key).flow(asJSON) + ": " + f.Value.flow(asJSON)
}

// blockLines writes the outer level of a value in block style, without indentation.
func blockLines(value Value) []string {
	var lines []string
	switch value := value.(type) {
	case Map:
		for _, field := range value {
			lines = append(lines, field.flow(false))
		}
	case List:
		for _, item := range value {
			itemLines := indented(2, blockLines(item))
			itemLines[0] = "-" + itemLines[0][1:]
			lines = append(lines, itemLines...)
		}
	}
	if len(lines) == 0 {
		return []string{value.flow(false)}
	}
	return lines
}

func (f Field) blockLines() []string {
	switch f.Value.(type) {
	case Map, List:
		return append([]string{Text(f.Key).flow(false) + ":"}, indented(2, blockLines(f.Value))...)
	default:
		return []string{f.flow(false)}
	}
}

func indented(depth int, lines []string) []string {
	result := make([]string, len(lines))
	for i, line := range lines {
		result[i] = strings.Repeat(" ", depth) + line
	}
	return result
}
