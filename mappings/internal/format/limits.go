package format

import (
	"slices"
	"strings"

	"ucrigw/mappings/internal/delimited"
	"ucrigw/mappings/internal/fault"
)

// A value takes far more memory than its text, and a block more again. So a
// limit on bytes is not enough, and the signs that may begin one are counted too.
const (
	// maxUnpacked bounds the bytes that one payload may unpack to.
	maxUnpacked = 8 << 20
	maxLines    = 100_000
	maxBlocks   = 200_000
	maxValues   = 1_000_000
)

// checkSize refuses text before it is read.
func checkSize(kind Kind, separator, text string) error {
	if len(text) < maxLines {
		return nil
	}
	count := func(signs ...string) (sum int) {
		for _, sign := range slices.Compact(slices.Sorted(slices.Values(signs))) {
			if sign != "" {
				sum += strings.Count(text, sign)
			}
		}
		return sum
	}
	var lines, blocks, values int
	switch kind {
	case JSON:
		blocks, values = count("{"), count(",", "[")
	case JSONLines:
		lines, blocks, values = count("\n"), count("{"), count(",", "[")
	case XML, HTML:
		blocks, values = count("<")-count("</"), count("=", "</")
	case CSV:
		announced, _ := delimited.Announced(text)
		lines, values = count("\n"), count(append(delimited.Separators(), separator, announced)...)
	case KeyValue:
		lines, values = count("\n"), count(":", "=", separator)
	case Mail:
		// Each header and each address.
		blocks = count(":", "@")
	}
	tooMany := func(limit int, what string) error {
		return fault.New("the text has more than the limit of %d %s; have the sender send less at a time", limit, what)
	}
	switch {
	case lines >= maxLines:
		return tooMany(maxLines, "lines")
	case blocks > maxBlocks:
		return tooMany(maxBlocks, "blocks or elements")
	case values > maxValues:
		return tooMany(maxValues, "values")
	}
	return nil
}
