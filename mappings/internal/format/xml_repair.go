package format

import (
	"html"
	"strings"

	"ucrigw/mappings/internal/lazy"
)

// sloppyXML finds what senders get wrong who build XML from strings. It also
// finds the sections in which anything goes, so that they are passed over.
var sloppyXML = lazy.Regexp(`(?s)<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|&(?:#?\w{1,32};)?|(?i:</?br\s*>)|<+[^\pL_/!?<]|<<|` +
	// Words in angle brackets, as in <unter 3 Jahre> or <a@example.org>, are no tag.
	`<\pL[\pL\d_:.-]*(?:[^\pL\d_:.\s<>=/-]|\s+[^\s<>=/])[^<>=]*>`)

// repairXML escapes a bare & or <, writes out the entities of HTML, closes
// <br>, and blanks control characters. It mends no structure, so a document that is cut off stays an error.
func repairXML(text string) string {
	text = sloppyXML().ReplaceAllStringFunc(text, func(found string) string {
		switch {
		case strings.HasPrefix(found, "<!"):
			return found
		case found[0] == '&':
			return html.EscapeString(cleanEntity(found))
		case strings.EqualFold(strings.Trim(found, "</> \t\n"), "br"):
			return "<br/>"
		case found == "<<":
			return "&lt;<"
		}
		return html.EscapeString(html.UnescapeString(found))
	})
	return strings.Map(func(r rune) rune {
		if isStrayControl(r) {
			return ' '
		}
		return r
	}, text)
}

// cleanEntity returns what an entity stands for, or the entity itself if it is unknown.
func cleanEntity(entity string) string {
	plain := html.UnescapeString(entity)
	// HTML would read the start of "&notruf;" as "&not".
	if len(plain) > 1 && strings.HasSuffix(plain, ";") {
		return entity
	}
	return strings.ReplaceAll(plain, "\u00a0", " ")
}
