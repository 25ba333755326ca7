package draft

import (
	"fmt"
	"slices"
	"strings"

	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
)

// Beyond these, a payload tells nothing new.
const (
	maxFields = 2000
	maxValues = 50
)

// field is a place in the payloads that holds a single value, or a list of such.
type field struct {
	expression string
	// names are the keys on the way to it, as [plainName] gives them. A column of a line has none.
	names []string
	// lists are the expressions of the lists around it, the outermost first.
	lists []string
	// values are those of all samples, without the blank ones. A list's entries are joined.
	values []string
	// entries are those of its first list, if it holds lists.
	entries []string
	// section says that the value is the text of a block that has fields too.
	section bool
	// taken says that the rule reads it, and quoted that a pattern picks a part of it.
	taken, quoted bool
}

// all reports whether the field has values, and each of them fits.
func (f *field) all(fits func(string) bool) bool {
	return len(f.values) > 0 && !slices.ContainsFunc(f.values, func(v string) bool { return !fits(v) })
}

func (f *field) some(fits func(string) bool) bool { return slices.ContainsFunc(f.values, fits) }

// name returns the last key, and up that many keys before it.
func (f *field) name(up int) string {
	if up >= len(f.names) {
		return ""
	}
	return f.names[len(f.names)-1-up]
}

func (f *field) isColumn() bool { return f.names == nil && strings.Contains(f.expression, ".") }

// text is an expression that gives the field as one text.
func (f *field) text() string {
	if f.entries != nil {
		return fmt.Sprintf(`join(%s, ". ")`, f.expression)
	}
	return f.expression
}

// position is a way into a payload.
type position struct {
	expression   string
	names, lists []string
}

func (p position) below(name string) position {
	return position{script.FieldPath(p.expression, name), append(slices.Clip(p.names), plainName(name)), p.lists}
}

type collector struct {
	each         string
	fields       []*field
	byExpression map[string]*field
}

// fieldsOf lists the fields of all payloads. Those of the list each are fields of item.
func fieldsOf(r reading, payloads []payload, each string) []*field {
	c := collector{each: each, byExpression: map[string]*field{}}
	msg := position{expression: "msg"}
	for _, p := range payloads {
		if r.document != "" {
			c.walkRoot(position{expression: documentName}, p.document, r.inner)
		}
		switch {
		case r.format.Kind == format.Mail:
			c.walk(msg.below("subject"), member(p.msg, "subject"))
			c.walk(msg.below("date"), member(p.msg, "date"))
			if r.document == "" {
				c.walk(msg.below("text"), member(p.msg, "text"))
			}
		case r.document == "":
			c.walkRoot(msg, p.msg, r.format)
		}
	}
	return c.fields
}

func (c *collector) walkRoot(at position, v any, f format.Format) {
	if f.Columns != nil {
		if f.Kind == format.CSV {
			at.expression = "item"
		}
		for _, row := range value.List(v) {
			for _, column := range f.Columns {
				c.add(position{expression: script.FieldPath(at.expression, column)}, member(row, column))
			}
		}
		return
	}
	if f.Kind != format.KeyValue && f.Kind != format.HTML {
		c.walk(at, v)
		return
	}
	members, _ := value.AsObject(v)
	for _, m := range members {
		// A key that stands in a section is taken from there, since the section says whose it is.
		inSection := slices.ContainsFunc(members, func(section value.Member) bool { return member(section.Value, m.Name) != nil })
		if !inSection && !strings.HasPrefix(m.Name, "#") {
			c.walk(at.below(m.Name), m.Value)
		}
	}
}

func (c *collector) walk(at position, v any) {
	entries, form, _ := script.Items(v, nil)
	members, isBlock := value.AsObject(v)
	switch {
	case !isContainer(v):
		c.add(at, v)
	case isBlock && form == script.WholeList:
		c.walkList(at, "values("+at.expression+")", entries)
	case isBlock:
		if f := c.add(at, member(v, value.TextKey)); f != nil {
			f.section = slices.ContainsFunc(members, func(m value.Member) bool { return m.Name != value.TextKey && !strings.HasPrefix(m.Name, "@") })
		}
		for _, m := range members {
			if isListElement(at, m) {
				c.walkList(at.below(m.Name), at.below(m.Name).expression, []any{m.Value})
			} else if m.Name != value.TextKey {
				c.walk(at.below(m.Name), m.Value)
			}
		}
	case slices.ContainsFunc(entries, isContainer):
		c.walkList(at, at.expression, entries)
	default:
		texts := textsIn(v)
		if f := c.add(at, strings.Join(texts, " ")); f != nil && f.entries == nil {
			f.entries = texts
		}
	}
}

// isListElement finds the only entry of a list in XML, such as an order in an order-list.
func isListElement(parent position, m value.Member) bool {
	_, isBlock := m.Value.(map[string]any)
	if !isBlock || len(parent.names) == 0 {
		return false
	}
	list, entry := parent.names[len(parent.names)-1], plainName(m.Name)
	ending, found := strings.CutPrefix(list, entry)
	return found && has("s e en list liste", ending) || list == "einsaetze" && entry == "einsatz"
}

func (c *collector) walkList(at position, list string, entries []any) {
	switch {
	case len(entries) == 0:
	case list == c.each:
		for _, entry := range entries[:min(len(entries), maxValues)] {
			c.walk(position{"item", at.names, nil}, entry)
		}
	case !c.walkPairs(at, list, entries):
		c.walk(position{list + "[0]", at.names, append(slices.Clip(at.lists), list)}, entries[0])
	}
}

// walkPairs reads a list such as [{"key": "Ort", "value": "Kiel"}], and reports whether it is one.
func (c *collector) walkPairs(at position, list string, entries []any) bool {
	members, _ := value.AsObject(entries[0])
	key := slices.IndexFunc(members, func(m value.Member) bool { return has("key name schluessel label", plainName(m.Name)) })
	content := slices.IndexFunc(members, func(m value.Member) bool { return has("value wert", plainName(m.Name)) || m.Name == value.TextKey })
	if key < 0 || content < 0 {
		return false
	}
	for _, entry := range entries[:min(len(entries), maxFields)] {
		name := textOf(member(entry, members[key].Name))
		found := fmt.Sprintf("find(%s, %s == %q)", list, script.FieldPath("#", members[key].Name), name)
		c.add(position{script.FieldPath(found, members[content].Name), at.below(name).names, at.lists}, member(entry, members[content].Name))
	}
	return true
}

// add returns nil for a value that is absent, and once there are too many fields.
func (c *collector) add(at position, v any) *field {
	f := c.byExpression[at.expression]
	if v == nil || f == nil && len(c.fields) == maxFields {
		return nil
	}
	if f == nil {
		f = &field{expression: at.expression, names: at.names, lists: at.lists}
		c.byExpression[at.expression], c.fields = f, append(c.fields, f)
	}
	if text := textOf(v); text != "" && len(f.values) < maxValues {
		f.values = append(f.values, text)
	}
	return f
}
