package draft

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/pdftext"
	"ucrigw/mappings/internal/value"
)

// sevenBitWord has a sign where 7-bit German has ä, ö, ü or ß. A | alone may be a separator.
var sevenBitWord = lazy.Regexp(`[A-Za-z][{}~][a-z]`)

func recognise(raw []byte) (reading, error) {
	if pdftext.IsPDF(raw) {
		msg, err := readAs(format.PDF, raw)
		return withDocument(format.PDF, msg, source{"msg", textOf}), err
	}
	if msg, err := readAs(format.JSON, raw); err == nil && isContainer(msg) {
		return withCharset(formatOf(format.JSON), strings.Join(textsIn(msg), " ")), nil
	}
	if msg, err := readAs(format.Mail, raw); err == nil && textOf(member(msg, "from")) != "" {
		return withDocument(format.Mail, msg, mailSources(msg)...), nil
	}
	msg, err := readAs(format.Text, raw)
	text := textOf(msg)
	switch {
	case err != nil:
		return reading{}, err
	case value.Blank(text):
		return reading{}, errors.New("the file is empty; capture a payload that holds an incident")
	case isBinary(text):
		return reading{}, errors.New("this is neither text nor a PDF, so no mapping can read it; have the sender use JSON, XML or text")
	}
	if separator := separatorOfPairs(text); separator != "" {
		lines := func(msg any) string { return strings.ReplaceAll(textOf(msg), separator, "\n") }
		return withDocument(format.Text, msg, source{fmt.Sprintf(`replace(msg, %q, "\n")`, separator), lines}), nil
	}
	return withCharset(recogniseText(text), text), nil
}

// isBinary allows the few control characters that frame a pager's text.
func isBinary(text string) bool {
	controls := 0
	for _, r := range text {
		if unicode.IsControl(r) && !unicode.IsSpace(r) {
			controls++
		}
	}
	return controls > 2+len(text)/20
}

func withCharset(f format.Format, text string) reading {
	if sevenBitWord().MatchString(text) && !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		f.Charset, _ = charset.Lookup(sevenBit) // The name is known.
	}
	return reading{format: f}
}

var (
	jsonStart = lazy.Regexp(`^\s*(\{\s*"|\[\s*\{)`)
	htmlTag   = lazy.Regexp(`(?i)<(html|table|!doctype html)\b`)
	formText  = lazy.Regexp(`^[\w.%\[\]-]+=\S*(&[\w.%\[\]-]+=\S*)+$`)
	keyLine   = lazy.Regexp(`(?m)^\s*\pL[\pL\d ._/-]{0,30}?\s*(=|:(\s|$|\pL|\d{3}))`)
	heading   = lazy.Regexp(`^"?[\pL_][\pL\d ._/-]*"?$`)
)

// recogniseText goes by looks. A payload that is damaged fails when it is read.
func recogniseText(text string) format.Format {
	text = strings.TrimSpace(text)
	lines := strings.Split(text, "\n")
	switch {
	case jsonStart().MatchString(text):
		return formatOf(format.JSON)
	case htmlTag().MatchString(text):
		return formatOf(format.HTML)
	case strings.HasPrefix(text, "<") && strings.Contains(text, "</"):
		return formatOf(format.XML)
	case formText().MatchString(text):
		return formatOf(format.Form)
	case strings.HasPrefix(text, "~~"):
		f := formatOf(format.KeyValue)
		f.Separator = "~~"
		return f
	case len(lines) > 1 && isHeaderRow(lines[0]), hasHeaderBelowTitle(lines):
		return formatOf(format.CSV)
	case len(keyLine().FindAllString(text, 2)) == 2, len(lines) == 1 && beginsWithUsualKey(text):
		return formatOf(format.KeyValue)
	}
	separator, count := commonest(lines[0], ";", "*", "\t", "|", "#")
	if count < 2 || count >= maxColumns {
		return formatOf(format.Text)
	}
	f := formatOf(format.Line)
	f.Separator = separator
	// Equal lines are several incidents, where unequal ones are one with a long text.
	if len(lines) > 1 && strings.Count(lines[1], separator) == count {
		f.Kind = format.CSV
	}
	for i := range strings.Count(strings.TrimRight(lines[0], separator), separator) + 1 {
		f.Columns = append(f.Columns, "f"+strconv.Itoa(i+1))
	}
	return f
}

func beginsWithUsualKey(line string) bool {
	at := strings.IndexAny(line, ":=")
	return at > 0 && has(streetNames().plain+" "+addressNames().likely, plainName(line[:at]))
}

func commonest(text string, signs ...string) (sign string, count int) {
	for _, candidate := range signs {
		if n := strings.Count(text, candidate); n > count {
			sign, count = candidate, n
		}
	}
	return sign, count
}

// isHeaderRow wants nothing but names, and a usual one among them.
func isHeaderRow(line string) bool {
	separator, count := commonest(line, ";", "\t", "|", ",")
	if count == 0 || strings.HasPrefix(line, "sep=") {
		return count > 0
	}
	known := false
	for cell := range strings.SplitSeq(strings.TrimRight(line, separator), separator) {
		if !heading().MatchString(strings.TrimSpace(cell)) {
			return false
		}
		known = known || isUsualName(plainName(cell))
	}
	return known
}

// hasHeaderBelowTitle wants a row of the same width after it, since a remark may look like a header too.
func hasHeaderBelowTitle(lines []string) bool {
	const maxTitleLines = 5
	for i := 1; i <= maxTitleLines && i+1 < len(lines); i++ {
		if separator, count := commonest(lines[i], ";", "\t", "|", ","); count > 1 && isHeaderRow(lines[i]) && strings.Count(lines[i+1], separator) >= count {
			return true
		}
	}
	return false
}

// separatorOfPairs finds the sign between the pairs of one line such as "Nr=1; Ort=Kiel".
func separatorOfPairs(text string) string {
	separator, count := commonest(text, ";", "|", "\t")
	if count < 2 || strings.Contains(text, "\n") || strings.HasPrefix(text, "<") {
		return ""
	}
	if pairs := keyLine().FindAllString(strings.ReplaceAll(text, separator, "\n"), -1); len(pairs) < count {
		return ""
	}
	return separator
}

// source is a text within a payload.
type source struct {
	expression string
	text       func(msg any) string
}

func mailSources(msg any) []source {
	var sources []source
	if strings.Contains(strings.ToLower(textOf(member(msg, "html"))), "<td") {
		sources = append(sources, source{"msg.html", func(msg any) string { return textOf(member(msg, "html")) }})
	}
	return append(sources,
		source{"msg.text", func(msg any) string { return textOf(member(msg, "text")) }},
		source{"msg.attachments[0].text", func(msg any) string {
			for _, attachment := range value.List(member(msg, "attachments")) {
				return textOf(member(attachment, "text"))
			}
			return ""
		}},
	)
}

// withDocument takes the first of sources that has named fields.
func withDocument(kind format.Kind, msg any, sources ...source) reading {
	for _, s := range sources {
		inner := recogniseText(s.text(msg))
		if inner.Kind == format.Text || inner.Columns != nil {
			continue
		}
		settings := ""
		if inner.Separator != "" {
			settings = ", " + strconv.Quote(inner.Separator)
		}
		return reading{formatOf(kind), fmt.Sprintf("parse(%s, %q%s)", s.expression, inner.Kind, settings), inner, s.text}
	}
	return reading{format: formatOf(kind)}
}
