package format

import "ucrigw/mappings/internal/value"

// add makes a list of a name that repeats.
func add(fields map[string]any, name string, v any) {
	switch earlier := fields[name].(type) {
	case nil:
		fields[name] = v
	case []any:
		fields[name] = append(earlier, v)
	default:
		fields[name] = []any{earlier, v}
	}
}

// labelled collects values under labels that people typed, so that labels
// which differ in letter case count as one.
type labelled struct {
	fields    map[string]any
	spellings map[string]string
}

func newLabelled() labelled { return labelled{map[string]any{}, map[string]string{}} }

func (l labelled) add(label string, v any) {
	folded := value.Fold(label)
	if _, known := l.spellings[folded]; !known {
		l.spellings[folded] = label
	}
	add(l.fields, l.spellings[folded], v)
}
