package format

import (
	"cmp"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// restKey holds the lines of key-value text that belong to no key and no section.
const restKey = "#rest"

// parseKeyValue reads a key and a value from each line, which may be framed
// by the separator, as in ~~Ort~~Kiel~~. A line without a key continues the value above it.
func (f *Format) parseKeyValue(text string) (map[string]any, error) {
	lines := strings.Split(text, "\n")
	r := keyValueReader{
		syntax:   newKeySyntax(f, lines),
		all:      newLabelled(),
		sections: newLabelled(),
	}
	if r.syntax.tolerant {
		r.headings = findHeadings(lines, f.Sections, &r.syntax)
	}
	for i := 0; i < len(lines); {
		i += r.take(i, lines[i:])
	}
	r.endSection()
	if len(r.all.fields) == 0 && len(r.sections.fields) == 0 {
		settings := "separator"
		if f.Keys != nil {
			settings = "separator and keys"
		}
		return nil, fault.New("no line has the form key%svalue; check %s in the rule", r.syntax.separator, settings)
	}
	return r.result(), nil
}

type keyValueReader struct {
	syntax keySyntax
	// headings has the name of each section under the index of its first line.
	headings map[int]string

	// all has the keys of all sections together.
	all, sections labelled
	rest          []string

	section *section
	entry   keyValueEntry
}

type section struct {
	name  string
	keys  labelled
	lines []string
}

type keyValueEntry struct {
	key    string
	framed bool
	lines  []string
}

// take reads the first of lines, which has that index, and returns how many lines it used.
func (r *keyValueReader) take(index int, lines []string) int {
	separator := r.syntax.separator
	line := strings.Trim(lines[0], " \x00")
	inner, framed := strings.CutPrefix(line, separator)
	if name, isHeading := r.headings[index]; isHeading && !r.entry.isOpen(separator) {
		r.endSection()
		r.section = &section{name: name, keys: newLabelled()}
		return 1
	}
	used := 1
	switch key, rest, found := r.syntax.cutKey(inner, framed); {
	case !framed && r.entry.isOpen(separator):
		r.entry.lines = append(r.entry.lines, line)
	case found && (framed || !r.syntax.tolerant):
		r.begin(keyValueEntry{key: key, framed: framed, lines: []string{rest}})
	case found:
		used += r.takeEntries(key, rest, lines[1:])
	default:
		r.takeText(strings.TrimSpace(line))
	}
	if r.section != nil {
		for _, line := range lines[:used] {
			if line = value.Trim(line); !isBlankOrRule(line) {
				r.section.lines = append(r.section.lines, line)
			}
		}
	}
	return used
}

// takeEntries reads the value of key and any further keys on its line. It
// returns how many of the following lines a value in quotes took.
func (r *keyValueReader) takeEntries(key, rest string, following []string) int {
	for key != "" {
		if lines := quotedLines(rest, following); lines != nil {
			r.begin(keyValueEntry{key: key, lines: lines})
			return len(lines) - 1
		}
		text, nextKey, nextRest := r.syntax.cutValue(rest)
		r.begin(keyValueEntry{key: key, lines: []string{text}})
		key, rest = nextKey, nextRest
	}
	return 0
}

// takeText places a line that has no key.
func (r *keyValueReader) takeText(line string) {
	switch {
	case isBlankOrRule(line) && r.syntax.tolerant, isDecoration(line) && !r.syntax.tolerant:
	case r.entry.key != "" && !r.entry.framed:
		r.entry.lines = append(r.entry.lines, line)
	case r.section == nil && r.syntax.tolerant:
		r.rest = append(r.rest, line)
	}
}

// begin ends the entry that is being read.
func (r *keyValueReader) begin(next keyValueEntry) {
	if r.entry.key != "" {
		text := r.entry.value(r.syntax.separator)
		r.all.add(r.entry.key, text)
		if r.section != nil {
			r.section.keys.add(r.entry.key, text)
		}
	}
	r.entry = next
}

func (r *keyValueReader) endSection() {
	r.begin(keyValueEntry{})
	switch s := r.section; {
	case s == nil:
	case s.lines == nil:
		r.sections.add(s.name, "")
	default:
		s.keys.fields[value.TextKey] = strings.Join(s.lines, "\n")
		r.sections.add(s.name, s.keys.fields)
	}
}

func (r *keyValueReader) result() map[string]any {
	fields := r.all.fields
	if r.rest != nil {
		add(fields, restKey, strings.Join(r.rest, "\n"))
	}
	for name, section := range r.sections.fields {
		// A key keeps its name, and a section that has the same one steps aside.
		for fields[name] != nil {
			name = "[" + name + "]"
		}
		fields[name] = section
	}
	return fields
}

// isOpen reports whether a framed value still lacks its closing separator.
func (e *keyValueEntry) isOpen(separator string) bool {
	return e.framed && !strings.HasSuffix(e.lines[len(e.lines)-1], separator)
}

func (e *keyValueEntry) value(separator string) string {
	text := strings.Join(e.lines, "\n")
	if e.framed {
		text = strings.TrimSuffix(text, separator)
	}
	return strings.TrimSpace(text)
}

// trimSeparator returns ":" for ": ", since a line without a value may end in either.
func trimSeparator(separator string) string { return cmp.Or(strings.TrimSpace(separator), separator) }

// isBlankOrRule holds for an empty line, and for one such as "--------".
func isBlankOrRule(line string) bool { return strings.Trim(line, ruleSigns+" \t") == "" }

// isDecoration holds for the lines that only a tolerant reader keeps.
func isDecoration(line string) bool {
	for _, start := range []string{"--", "==", "**", "__", "#"} {
		if strings.HasPrefix(line, start) {
			return true
		}
	}
	return line == "" || line[0] == '[' && line[len(line)-1] == ']'
}
