package format

import (
	"strings"
	"unicode/utf8"

	"ucrigw/mappings/internal/value"
)

// ruleSigns are those that lines and frames are drawn with.
const ruleSigns = "-=_*#~–—─═"

// frame is how a line is marked as a heading.
type frame struct {
	sign rune
	long bool
}

// isRuled holds for the frames that nobody uses to stress a remark, as people do with ** and ##.
func (f frame) isRuled() bool { return !strings.ContainsRune("*#[", f.sign) }

// cutFrame reads a line such as "---- NAME ----" or "[Name]".
func cutFrame(line string) (name string, f frame, ok bool) {
	if inner, opens := strings.CutPrefix(line, "["); opens {
		name, ok = strings.CutSuffix(inner, "]")
		return strings.TrimSpace(name), frame{sign: '['}, ok && !strings.ContainsAny(name, "[]:") && strings.ContainsFunc(name, isWordCharacter)
	}
	sign, _ := utf8.DecodeRuneInString(line)
	if !strings.ContainsRune(ruleSigns, sign) {
		return "", frame{}, false
	}
	cutset := string(sign) + " \t"
	name = strings.Trim(line, cutset)
	left := strings.Count(line[:len(line)-len(strings.TrimLeft(line, cutset))], string(sign))
	right := strings.Count(line[len(strings.TrimRight(line, cutset)):], string(sign))
	f = frame{sign, max(left, right) >= 5}
	return strings.TrimSuffix(name, ":"), f, (left >= 2 && right >= 2 || f.long) && strings.ContainsFunc(name, isWordCharacter)
}

// findHeadings returns the name of each section under the index of its line.
func findHeadings(lines, listed []string, syntax *keySyntax) map[int]string {
	if listed == nil {
		return guessHeadings(lines, syntax)
	}
	headings := map[int]string{}
	known := byLabelForm(listed)
	for i, line := range lines {
		_, _, hasKey := syntax.cutKey(line, false)
		// "Bemerkung:" is a heading only if the rule does not list it as a key too.
		if name, found := known[labelForm(line)]; found && labelForm(line) != "" && (!hasKey || syntax.known == nil) {
			headings[i] = name
		}
	}
	return headings
}

// guessHeadings judges each kind of frame by all lines that have it, since a
// sender frames its headings alike. A framed line of another kind is a remark.
func guessHeadings(lines []string, syntax *keySyntax) map[int]string {
	type candidate struct {
		index int
		name  string
		frame frame
	}
	var candidates []candidate
	const enough = 2
	evidence := map[frame]int{}
	var above *candidate
	keysBegan := false
	for i, line := range lines {
		if line = value.Trim(line); isBlankOrRule(line) {
			continue
		}
		inner, framed := strings.CutPrefix(line, syntax.separator)
		name, f, isFramed := cutFrame(line)
		_, _, hasKey := syntax.cutKey(inner, framed)
		switch {
		case isFramed && (!framed || strings.HasPrefix(inner, syntax.separator)):
			candidates = append(candidates, candidate{i, name, f})
			above = &candidates[len(candidates)-1]
			if f.isRuled() && f.long {
				evidence[f] = enough
			}
			continue
		case !hasKey || above == nil:
		case above.frame.isRuled(), above.frame.sign == '[' && (!keysBegan || !strings.Contains(above.name, " ")):
			evidence[above.frame] = enough
		default:
			evidence[above.frame]++
		}
		above, keysBegan = nil, keysBegan || hasKey
	}
	headings := map[int]string{}
	for _, c := range candidates {
		if evidence[c.frame] >= enough {
			headings[c.index] = c.name
		}
	}
	return headings
}
