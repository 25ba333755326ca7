package format

import (
	"errors"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/mappings/internal/fault"
)

// parseJSONLines returns the list of the values that follow each other in text, or the one list that text is.
func (r *reader) parseJSONLines(text string) (any, error) {
	var list []any
	decoder := jsontext.NewDecoder(strings.NewReader(text))
	for {
		start := int(decoder.InputOffset())
		raw, err := decoder.ReadValue()
		if errors.Is(err, io.EOF) {
			break
		}
		source := string(raw)
		if err != nil {
			if list := r.blocksByLine(text); list != nil {
				return list, nil
			}
			// ParseJSON explains the mistake without quoting the payload.
			source = text[start:]
		}
		v, err := ParseJSON(source, r.MaxDepth)
		if err != nil {
			return nil, fault.New("value %d: %w", len(list)+1, err)
		}
		if list = append(list, v); len(list) > maxValues {
			return nil, fault.New("the text has more than the limit of %d values; have the sender send less at a time", maxValues)
		}
	}
	if list == nil {
		return nil, fault.New("the text is empty, where JSON lines are expected")
	}
	if only, isList := list[0].([]any); isList && len(list) == 1 {
		return only, nil
	}
	return list, nil
}

// blocksByLine keeps a damaged line as text, so that it fails as one item and
// holds back no other. It returns nil if text does not look like a block on each line.
func (r *reader) blocksByLine(text string) []any {
	var list []any
	sound, anyRepaired := 0, false
	for line := range strings.Lines(text) {
		// JSON text sequences begin each line with a record separator.
		if line = strings.TrimSpace(strings.TrimPrefix(line, "\x1e")); line == "" {
			continue
		}
		if line[0] != '{' && r.Kind != JSONLines {
			return nil
		}
		source := strings.TrimSuffix(line, ",")
		repaired := repairJSON(source)
		if block, err := ParseJSON(repaired, r.MaxDepth); err == nil && line[0] == '{' {
			list, anyRepaired = append(list, block), anyRepaired || repaired != source
			sound++
		} else {
			list = append(list, line)
		}
	}
	if sound == 0 {
		return nil
	}
	// In one document that is cut off, later lines may happen to be whole blocks.
	if first, beginsDamaged := list[0].(string); beginsDamaged && strings.ContainsAny(first[len(first)-1:], "[{,:") {
		return nil
	}
	if anyRepaired {
		r.repairs.Add(sloppyJSON)
	}
	return list
}
