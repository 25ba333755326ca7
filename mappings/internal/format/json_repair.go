package format

import (
	"fmt"
	"strings"

	"ucrigw/mappings/internal/lazy"
)

const sloppyJSON = "the JSON is not valid, so a surplus comma is left out, or a line break, backslash or half character is read as text"

// parseJSON, if tolerant, also reads sloppy JSON, and takes several blocks in a row for JSON lines.
func (r *reader) parseJSON(text string) (any, error) {
	v, err := ParseJSON(text, r.MaxDepth)
	if err == nil || !r.Tolerant {
		return v, err
	}
	if repaired := repairJSON(text); repaired != text {
		if v, err := ParseJSON(repaired, r.MaxDepth); err == nil {
			r.repairs.Add(sloppyJSON)
			return v, nil
		}
	}
	if strings.HasPrefix(strings.TrimSpace(text), "{") && checkSize(JSONLines, "", text) == nil {
		if list, err := r.parseJSONLines(text); err == nil {
			return list, nil
		}
	}
	return nil, err
}

var (
	// validEscape takes the halves of a surrogate pair only together.
	validEscape = lazy.Regexp(`^\\(?:["\\/bfnrt]|u(?i:d[89ab][\da-f]{2})\\u(?i:d[c-f][\da-f]{2})|u(?i:[\da-ce-f][\da-f]{3}|d[0-7][\da-f]{2}))`)
	halfPair    = lazy.Regexp(`^\\u(?i:d[89a-f][\da-f]{2})`)
)

// repairJSON mends what senders get wrong who build JSON from strings: a comma after
// the last entry, and within a text a control character, a bare backslash or half
// an emoji. It mends no structure, so a document that is cut off stays an error.
func repairJSON(text string) string {
	var out strings.Builder
	inText := false
	for rest := text; rest != ""; {
		piece, used := rest[:1], 1
		switch b := rest[0]; {
		case b == '"':
			inText = !inText
		case !inText && b == ',':
			if next := strings.TrimLeft(rest[1:], " \t\n"); strings.HasPrefix(next, "}") || strings.HasPrefix(next, "]") {
				piece = ""
			}
		case inText && b < ' ':
			piece = fmt.Sprintf(`\u%04x`, b)
		case inText && b == '\\':
			piece, used = repairEscape(rest)
		}
		out.WriteString(piece)
		rest = rest[used:]
	}
	return out.String()
}

// repairEscape reads the escape that text begins with.
func repairEscape(text string) (escape string, used int) {
	if valid := validEscape().FindString(text); valid != "" {
		return valid, len(valid)
	}
	if half := halfPair().FindString(text); half != "" {
		return "\ufffd", len(half)
	}
	if strings.HasPrefix(text, `\'`) {
		return "'", len(`\'`)
	}
	return `\\`, 1
}
