package format

import (
	"cmp"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// parseKeyValue reads a key and a value from each line, which may be framed
// by the separator, as in ~~Ort~~Kiel~~. A line without a separator continues
// the value above it, unless it is a heading or a rule.
func parseKeyValue(text, separator string) (any, error) {
	if separator = bare(separator); separator == "" {
		separator = usualSeparator(text)
	}
	fields := map[string]any{}
	// spellings lets keys that differ in letter case count as one.
	spellings := map[string]string{}
	var entry keyValueEntry
	flush := func() {
		if entry.key == "" {
			return
		}
		folded := value.Fold(entry.key)
		if _, known := spellings[folded]; !known {
			spellings[folded] = entry.key
		}
		add(fields, spellings[folded], entry.value(separator))
	}
	for line := range strings.SplitSeq(text, "\n") {
		line = strings.Trim(line, " \x00")
		inner, framed := strings.CutPrefix(line, separator)
		key, rest, found := strings.Cut(inner, separator)
		key = strings.TrimSpace(key)
		switch {
		case !framed && entry.isOpen(separator):
			entry.lines = append(entry.lines, line)
		case found && key != "":
			flush()
			entry = keyValueEntry{key: key, framed: framed, lines: []string{rest}}
		case !entry.framed && !isDecoration(strings.TrimSpace(line)):
			entry.lines = append(entry.lines, strings.TrimSpace(line))
		}
	}
	if flush(); len(fields) == 0 {
		return nil, fault.New("no line has the form key%svalue; check separator in the rule", separator)
	}
	return fields, nil
}

// bare returns ":" for ": ", since a line without a value may end in either.
func bare(separator string) string { return cmp.Or(strings.TrimSpace(separator), separator) }

type keyValueEntry struct {
	key    string
	framed bool
	lines  []string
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

// usualSeparator returns = or :, whichever comes first in more lines.
func usualSeparator(text string) string {
	lead := 0
	for line := range strings.Lines(text) {
		if at := strings.IndexAny(line, "=:"); at > 0 && line[at] == ':' {
			lead++
		} else if at > 0 {
			lead--
		}
	}
	if lead > 0 {
		return ":"
	}
	return "="
}

func isDecoration(line string) bool {
	for _, start := range []string{"--", "==", "**", "__", "#"} {
		if strings.HasPrefix(line, start) {
			return true
		}
	}
	return line == "" || line[0] == '[' && line[len(line)-1] == ']'
}

// CheckKey refuses a key that would not be read back as it is.
func (f *Format) CheckKey(key string) error {
	separator := bare(f.WrittenSeparator())
	if value.Blank(key) || strings.Index(key+separator, separator) < len(key) || !f.Charset.Has(key) ||
		strings.ContainsFunc(key, isLineBreak) || strings.ContainsFunc(key, isStrayControl) {
		return fault.New("%s cannot be a key: it is empty, or holds the separator, a line break or a character that the charset lacks", fault.Value(key))
	}
	return nil
}

func (w *writer) keyValue(body any) error {
	members, ok := value.AsObject(body)
	if !ok {
		return fault.New("a keyvalue body must be a block of keys")
	}
	for _, member := range members {
		if err := w.CheckKey(member.Name); err != nil {
			return err
		}
		items, many := member.Value.([]any)
		if !many {
			items = []any{member.Value}
		}
		for _, item := range items {
			if err := w.keyValueLine(member.Name, item); err != nil {
				return inField(member.Name, err)
			}
		}
	}
	return nil
}

func (w *writer) keyValueLine(key string, v any) error {
	text, err := value.Text(v)
	if v == nil || err != nil {
		return err
	}
	if strings.ContainsFunc(text, isLineBreak) {
		return errLineBreak(text)
	}
	w.put(key, w.WrittenSeparator(), w.blankOut(w.fit(text), isStrayControl), w.lineEnd())
	return nil
}
