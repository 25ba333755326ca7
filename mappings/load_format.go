package mappings

import (
	"fmt"
	"slices"
	"strings"

	"ucrigw/mappings/internal/format"
)

func (l *loader) loadInboundFormat(block *inboundBlock) format.Format {
	rule := &block.Rule
	f := l.loadFormat(rule, format.CSV, format.Line, format.KeyValue)
	f.Tolerant = l.defaults.tolerantReaders
	if f.Kind == format.Line && (!rule.Has("separator") || f.Columns == nil) {
		l.failf(rule.At("format"), `a line needs separator and columns; add them, as in separator: ";" and columns: [nr, street, text]`)
	}
	if len(block.Keys) > 0 {
		f.Keys = block.Keys
	}
	// An empty list of sections says that there are none.
	f.Sections = block.Sections
	if rule.Has("sections") && f.Sections == nil {
		f.Sections = []string{}
	}
	for _, key := range []string{"keys", "sections"} {
		if rule.Has(key) && f.Kind != format.KeyValue && f.Kind != "" {
			l.failf(rule.At(key), "only keyvalue has %s; remove them, or write format: keyvalue", key)
		}
	}
	return f
}

func (l *loader) loadOutboundFormat(block *outboundBlock) format.Format {
	f := l.loadFormat(&block.Rule, format.CSV, format.KeyValue, format.Text)
	if f.Kind != "" && !f.Kind.Writable() {
		l.failf(block.Rule.At("format"), "%s can be read but not written; use json, xml, csv, keyvalue or text", f.Kind)
		return format.Format{}
	}
	return f
}

// loadFormat reads the keys that both directions have. Only the separated kinds take a separator.
func (l *loader) loadFormat(block *ruleBlock, separated ...format.Kind) format.Format {
	f := format.Format{
		Kind: format.JSON, Charset: l.charsetAt(block.Origin, block.Charset),
		Separator: block.Separator, Columns: block.Columns, MaxDepth: l.library.MaxDepth,
	}
	if block.Format != "" {
		f.Kind = format.Kind(block.Format)
	} else if block.Has("format") {
		return format.Format{}
	}
	if f.Separator == `\t` || strings.EqualFold(f.Separator, "tab") {
		f.Separator = "\t"
	}
	switch at := block.At("separator"); {
	case at != block.Node && f.Separator == "":
		l.failf(at, `the separator is empty; put it in quotes, as in ";"`)
	case f.Separator != "" && !slices.Contains(separated, f.Kind):
		l.failf(at, "the format %s has no separator; remove it, or set format", f.Kind)
	case strings.ContainsAny(f.Separator, "\r\n") || f.Kind == format.CSV && strings.Contains(f.Separator, `"`):
		l.failf(at, `the separator cannot hold a line break, or in csv a "; choose another`)
	}
	if f.Columns != nil && f.Kind != format.CSV && f.Kind != format.Line {
		l.failf(block.At("columns"), "only csv and line have columns; remove them, or write format: csv")
	}
	if len(f.Columns) == 0 {
		f.Columns = nil
	}
	for i, name := range f.Columns {
		if !format.Unnamed(name) && slices.ContainsFunc(f.Columns[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			l.failf(block.At(fmt.Sprintf("columns.%d", i)), "the column %q is named twice; write _ for those that you do not need", name)
		}
	}
	return f
}
