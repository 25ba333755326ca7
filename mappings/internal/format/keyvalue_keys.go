package format

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

// Beyond these, what stands before a separator is a sentence.
const (
	maxKeyWords = 5
	maxKeyBytes = 100
)

// keySyntax tells the keys of key-value text from remarks that hold the separator.
type keySyntax struct {
	separator string
	// tolerant is false where every line with a separator has a key, and only one.
	tolerant bool
	// known has the rule's spelling of each key, under its [labelForm]. It is nil if the rule lists none.
	known map[string]string
	// leading has the known keys that begin a line somewhere in the payload.
	leading map[string]bool
}

func newKeySyntax(f *Format, lines []string) keySyntax {
	s := keySyntax{separator: trimSeparator(f.Separator), tolerant: f.Tolerant || f.Keys != nil || f.Sections != nil, known: byLabelForm(f.Keys)}
	if s.separator == "" {
		s.separator = s.usualSeparator(lines)
	}
	if s.known != nil {
		s.leading = map[string]bool{}
		for _, line := range lines {
			if key, _, found := s.cutKey(line, false); found {
				s.leading[key] = true
			}
		}
	}
	return s
}

// labelForm is what the spellings of a key or heading have in common: "Haus-Nr." and "HAUS NR" are "hausnr".
func labelForm(label string) string {
	return strings.Map(func(r rune) rune {
		if isWordCharacter(r) {
			return r
		}
		return -1
	}, strings.ReplaceAll(value.Fold(label), "ß", "ss"))
}

func byLabelForm(labels []string) map[string]string {
	if labels == nil {
		return nil
	}
	forms := make(map[string]string, len(labels))
	for _, label := range labels {
		forms[labelForm(label)] = label
	}
	return forms
}

// usualSeparator returns = or :, whichever follows a key in more lines.
func (s *keySyntax) usualSeparator(lines []string) string {
	counts := map[string]int{}
	// A tolerant reader lets the first key break a tie, since remarks come later.
	onTie := "="
	for _, line := range lines {
		at := strings.IndexAny(line, "=:")
		if at <= 0 {
			continue
		}
		candidate := *s
		candidate.separator = line[at : at+1]
		if _, _, found := candidate.cutKey(line, false); !found && s.tolerant {
			continue
		}
		if len(counts) == 0 && s.tolerant {
			onTie = candidate.separator
		}
		counts[candidate.separator]++
	}
	switch {
	case counts[":"] == counts["="]:
		return onTie
	case counts[":"] > counts["="]:
		return ":"
	}
	return "="
}

// cutKey cuts the key off the start of a line.
func (s *keySyntax) cutKey(line string, framed bool) (key, rest string, found bool) {
	before, rest, found := strings.Cut(line, s.separator)
	key = strings.TrimSpace(before)
	switch {
	case !found || key == "":
		return "", "", false
	case framed || !s.tolerant:
		return key, rest, true
	case s.known != nil:
		key, found = s.known[labelForm(key)]
		return key, rest, found
	}
	// Forms fill the space up to the separator with dots.
	if strings.HasSuffix(key, "..") {
		key = strings.TrimRight(key, ". ")
	}
	return key, rest, key != "" && looksLikeKey(before, s.separator, rest)
}

var endsInHour = lazy.Regexp(`(?:^|[^\pL\d_])\d\d?$`)

// looksLikeKey is false for the start of a remark: a sentence, a marked line, a time of day or a web address.
func looksLikeKey(before, separator, after string) bool {
	key := strings.TrimSpace(before)
	first, _ := utf8.DecodeRuneInString(key)
	switch {
	case len(key) > maxKeyBytes, len(strings.FieldsFunc(key, unicode.IsSpace)) > maxKeyWords+strings.Count(key, " / "),
		strings.ContainsRune(`*#-+=>![("„•`, first),
		strings.Contains(key, "!"), strings.Contains(key, ", "), strings.Count(key, "(") > strings.Count(key, ")"):
		return false
	case separator != ":":
		return !strings.Contains(key, "://")
	}
	isTime := len(after) >= 2 && isDigit(after[0]) && isDigit(after[1]) && (len(after) == 2 || !isDigit(after[2])) && endsInHour().MatchString(before)
	isURL := strings.HasPrefix(after, "//") && !strings.HasSuffix(before, " ")
	return !isTime && !isURL
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// cutValue returns the value at the start of text, without its quotes, and the next key on the line, if any.
func (s *keySyntax) cutValue(text string) (v, nextKey, rest string) {
	if content, after, ok := cutQuotedValue(text); ok {
		if after = strings.TrimLeft(after, " \t,;"); after == "" {
			return content, "", ""
		}
		if key, rest, found := s.cutKey(after, false); found && (s.known != nil || !strings.Contains(key, " ")) {
			return content, key, rest
		}
	}
	if strings.TrimSpace(s.separator) == "" {
		return text, "", ""
	}
	for from := 0; ; {
		at := strings.Index(text[from:], s.separator)
		if at < 0 {
			return text, "", ""
		}
		at += from
		for start := max(from+1, at-maxKeyBytes); start < at; start++ {
			if key, ok := s.keyInside(text, start, at); ok {
				return text[:start], key, text[at+len(s.separator):]
			}
		}
		from = at + len(s.separator)
	}
}

// keyInside reports whether text[start:end], which a separator follows, is a further key on the line.
func (s *keySyntax) keyInside(text string, start, end int) (string, bool) {
	isBlank := func(b byte) bool { return b == ' ' || b == '\t' }
	if first, _ := utf8.DecodeRuneInString(text[start:]); !isBlank(text[start-1]) || !unicode.IsLetter(first) {
		return "", false
	}
	before := strings.TrimRight(text[:start], " \t")
	gap := text[len(before):start]
	// Some people type two blanks after a sentence.
	isWideGap := len(gap) > 2 || strings.Contains(gap, "\t") || len(gap) == 2 && strings.TrimRight(before, ".,!?") == before
	candidate := strings.TrimSpace(text[start:end])
	if s.known != nil {
		key, found := s.known[labelForm(candidate)]
		return key, found && (isWideGap || !s.leading[key])
	}
	// A few blanks before the first word only line the values up.
	if !isWideGap || strings.Contains(candidate, "  ") || strings.Contains(candidate, "\t") || strings.Count(candidate, " ") > 1 ||
		before == "" && len(gap) < emptyValueGap {
		return "", false
	}
	return candidate, looksLikeKey(text[start:end], s.separator, text[end+len(s.separator):])
}

// emptyValueGap is the number of blanks that stand for an empty value before a second key.
const emptyValueGap = 16

// cutQuotedValue reads "text" at the start of a value. Inside, \" and "" stand for a quote.
func cutQuotedValue(text string) (content, after string, ok bool) {
	inner, opens := strings.CutPrefix(strings.TrimSpace(text), `"`)
	for i := 0; opens && i < len(inner); i++ {
		if strings.HasPrefix(inner[i:], `\"`) || strings.HasPrefix(inner[i:], `""`) {
			i++
		} else if inner[i] == '"' {
			return strings.ReplaceAll(strings.ReplaceAll(inner[:i], `""`, `"`), `\"`, `"`), inner[i+1:], true
		}
	}
	return "", "", false
}

// quotedLines returns the lines of a value whose quote opens in first and closes at the end of a later line, or else nil.
func quotedLines(first string, following []string) []string {
	first, opens := strings.CutPrefix(strings.TrimSpace(first), `"`)
	if !opens || strings.Contains(first, `"`) {
		return nil
	}
	lines := []string{first}
	for _, line := range following {
		line, closes := strings.CutSuffix(strings.TrimSpace(line), `"`)
		if strings.Contains(line, `"`) {
			break
		}
		if lines = append(lines, line); closes {
			return lines
		}
	}
	return nil
}

func isWordCharacter(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
