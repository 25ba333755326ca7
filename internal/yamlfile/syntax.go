package yamlfile

import (
	"regexp"
	"sort"
	"strings"

	"gopkg.in/yaml.v3"
)

var (
	errorPrefix    = regexp.MustCompile(`^yaml: (line \d+: )?`)
	bareTemplate   = regexp.MustCompile(`(^|[:,\[]) *[^\s"':,\[]*\$\{`)
	secondColon    = regexp.MustCompile(`^[ -]*[^\s:]+: +[^\s"'#][^#]*?: `)
	afterQuotes    = regexp.MustCompile(`^[ -]*[^\s:]+: +("[^"]*"|'[^']*') *[^\s#]`)
	unknownAnchor  = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
	noBreakSpace   = regexp.MustCompile(`(?m)(^ *|[:-])[\x{a0}\x{202f}]`)
	foreignComment = regexp.MustCompile(`(?m)^[ \t]*//`)
	tabIndent      = regexp.MustCompile(`(?m)^ *\t+[ \t]*[^\s#]`)
	controlChar    = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]`)
)

// syntaxProblem adds a remedy to the parser's message. The parser knows no column.
func syntaxProblem(path, text string, err error) *Problem {
	number, lineStart, line := faultyLine(text, err)
	problem := &Problem{Path: path, Line: number, Column: 1, Text: errorPrefix.ReplaceAllString(err.Error(), "")}
	pointAt := func(offset int) {
		before := text[:max(offset, 0)]
		problem.Line = 1 + strings.Count(before, "\n")
		problem.Column = 1 + len([]rune(before[strings.LastIndexByte(before, '\n')+1:]))
	}
	anchor := unknownAnchor.FindStringSubmatch(problem.Text)
	tab, control := tabIndent.FindStringIndex(text), controlChar.FindStringIndex(text)
	// The parser often trips a line after the cause.
	start := strings.LastIndexByte(text[:max(lineStart-1, 0)], '\n') + 1
	near := text[start : lineStart+len(line)]
	oddSpace, slashComment := noBreakSpace.FindStringSubmatchIndex(near), foreignComment.FindStringIndex(near)
	switch {
	case anchor != nil:
		pointAt(strings.Index(text, "*"+anchor[1]))
		problem.Text = "a value that starts with * refers to an anchor, and there is none of that name; put the value in quotes"
	case control != nil:
		pointAt(control[0])
		problem.Text = "there is an invisible control character here; delete it"
	case tab != nil && (strings.Contains(problem.Text, "tab") || strings.Contains(problem.Text, "cannot start any token")):
		pointAt(tab[0])
		problem.Text = "the line is indented with a tab; use spaces"
	case strings.HasPrefix(line, "```"):
		problem.Text = "this line is Markdown, copied along with the example; delete it"
	case oddSpace != nil:
		pointAt(start + oddSpace[3])
		problem.Text = "this is a no-break space, as web pages and word processors use; retype it as a plain one"
	case slashComment != nil:
		pointAt(start + slashComment[1] - len("//"))
		problem.Text = "a comment starts with #, not with //"
	case strings.Contains(problem.Text, "escape") || strings.Contains(problem.Text, "hexdecimal"):
		problem.Text = `a backslash in "double quotes" starts an escape; use 'single quotes' for paths and patterns`
	case strings.Contains(problem.Text, "expected ','") && bareTemplate.MatchString(line):
		problem.Text = "inside {…} and […], a value with ${…} needs quotes; write '${…}'"
	case strings.Contains(problem.Text, "mapping values") && secondColon.MatchString(line):
		pointAt(lineStart + len(secondColon.FindString(line)) - len(": "))
		problem.Text = "YAML takes a colon and a space for the end of a key; put the whole value in 'single quotes'"
	case strings.Contains(problem.Text, "expected key") && afterQuotes.MatchString(line):
		problem.Text = "a value that starts with a quote must end with it; put the whole value in quotes of the other kind"
	default:
		problem.Text = "this is not valid YAML (" + problem.Text + "); check the indentation of this line and the one before, and quote values that hold any of : # { } [ ] ,"
	}
	return problem
}

// faultyLine returns the first line with which the text fails as the whole does.
// The line that the parser names is often where the enclosing block begins.
func faultyLine(text string, whole error) (number, offset int, line string) {
	lines := strings.SplitAfter(text, "\n")
	i := sort.Search(len(lines)-1, func(i int) bool {
		decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines[:i+1], "")))
		for {
			if err := decoder.Decode(new(yaml.Node)); err != nil {
				return err.Error() == whole.Error()
			}
		}
	})
	return i + 1, len(strings.Join(lines[:i], "")), lines[i]
}
