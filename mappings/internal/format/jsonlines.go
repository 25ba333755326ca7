package format

import (
	"errors"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/mappings/internal/fault"
)

// parseJSONOrLines takes several blocks in a row for JSON lines.
func (f *Format) parseJSONOrLines(text string) (any, error) {
	v, err := ParseJSON(text, f.MaxDepth)
	if err != nil && f.Tolerant && strings.HasPrefix(strings.TrimSpace(text), "{") && !hasTooManyLines(text) {
		if list, linesErr := parseJSONLines(text, f.MaxDepth); linesErr == nil {
			return list, nil
		}
	}
	return v, err
}

// parseJSONLines returns the list of the values that follow each other in text, or the one list that text is.
func parseJSONLines(text string, maxDepth int) (any, error) {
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
			if list := blocksByLine(text, maxDepth); list != nil {
				return list, nil
			}
			// ParseJSON explains the mistake without quoting the payload.
			source = text[start:]
		}
		v, err := ParseJSON(source, maxDepth)
		if err != nil {
			return nil, fault.New("value %d: %w", len(list)+1, err)
		}
		list = append(list, v)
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
// holds back no other. It returns nil unless each line begins a block.
func blocksByLine(text string, maxDepth int) []any {
	var list []any
	sound := 0
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if line[0] != '{' {
			return nil
		}
		if block, err := ParseJSON(strings.TrimSuffix(line, ","), maxDepth); err == nil {
			list = append(list, block)
			sound++
		} else {
			list = append(list, line)
		}
	}
	if list == nil {
		return nil
	}
	// In one document that is cut off, later lines may happen to be whole blocks.
	if first, beginsDamaged := list[0].(string); beginsDamaged && (sound == 0 || strings.ContainsAny(first[len(first)-1:], "[{,:")) {
		return nil
	}
	return list
}
