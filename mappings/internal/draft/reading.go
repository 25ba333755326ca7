package draft

import (
	"fmt"

	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/value"
)

const (
	maxDepth   = 64
	maxColumns = 200
	// documentName is the let that holds a reading's document.
	documentName = "doc"
	sevenBit     = "din-66003"
)

// reading is a way to take a payload apart.
type reading struct {
	format format.Format
	// document, if set, is an expression that takes a text of the payload apart, such
	// as that of a mail. inner and textOf do the same.
	document string
	inner    format.Format
	textOf   func(msg any) string
}

// payload is what msg and doc are for one sample.
type payload struct{ msg, document any }

func (r *reading) read(raw []byte) (p payload, err error) {
	if p.msg, err = r.format.Read(raw, nil); err == nil && r.document != "" {
		p.document, err = r.inner.Parse(r.textOf(p.msg), nil)
	}
	return p, err
}

func commonReading(samples []Sample) (common reading, err error) {
	for i, sample := range samples {
		r, err := recognise(sample.Payload)
		switch {
		case err != nil:
			return common, fmt.Errorf("%s: %w", sample.Path, err)
		case i == 0:
			common = r
		case r.format.Kind != common.format.Kind:
			return common, fmt.Errorf("%s is %s, but %s is %s; make a draft for each format", sample.Path, r.format.Kind, samples[0].Path, common.format.Kind)
		}
		if len(r.format.Columns) > len(common.format.Columns) {
			common.format.Columns = r.format.Columns
		}
		if r.format.Charset.IsSevenBit() {
			common.format.Charset = r.format.Charset
		}
	}
	return common, nil
}

func formatOf(kind format.Kind) format.Format {
	return format.Format{Kind: kind, Tolerant: true, MaxDepth: maxDepth}
}

func readAs(kind format.Kind, raw []byte) (any, error) {
	f := formatOf(kind)
	return f.Read(raw, nil)
}

func member(v any, name string) any {
	block, _ := v.(map[string]any)
	return block[name]
}

// textOf is empty for what is not a single value.
func textOf(v any) string {
	text, _ := value.Trimmed(v)
	return text
}

func isContainer(v any) bool {
	_, isBlock := v.(map[string]any)
	_, isList := v.([]any)
	return isBlock || isList
}

func textsIn(v any) []string {
	if !isContainer(v) {
		return []string{textOf(v)}
	}
	var texts []string
	members, isBlock := value.AsObject(v)
	for _, m := range members {
		texts = append(texts, textsIn(m.Value)...)
	}
	if !isBlock {
		for _, item := range value.List(v) {
			texts = append(texts, textsIn(item)...)
		}
	}
	return texts
}
