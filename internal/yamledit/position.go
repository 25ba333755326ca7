package yamledit

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// The parser tells where a node begins, but not where it ends. All positions
// here are byte offsets in the text.

var quotedText = regexp.MustCompile(`^(?s:"(\\.|[^"\\])*"|'(''|[^'])*')`)

func isFlow(node *yaml.Node) bool { return node.Style&yaml.FlowStyle != 0 }

func (d *document) start(node *yaml.Node) int {
	at := 0
	for range node.Line - 1 {
		at = min(d.lineEnd(at)+1, len(d.text))
	}
	for range node.Column - 1 {
		_, size := utf8.DecodeRuneInString(d.text[at:])
		at += size
	}
	return at
}

func (d *document) lineEnd(at int) int {
	line, _, _ := strings.Cut(d.text[at:], "\n")
	return at + len(line)
}

func (d *document) end(node *yaml.Node) int {
	start := d.start(node)
	switch {
	case node.Kind == yaml.AliasNode:
		return start + len("*") + len(node.Value)
	case node.Kind == yaml.ScalarNode:
		if quoted := quotedText.FindString(d.text[start:]); quoted != "" {
			return start + len(quoted)
		}
		return min(start+len(node.Value), len(d.text))
	case isFlow(node):
		_, end := d.flowEnd(node)
		return end
	default:
		return d.end(node.Content[len(node.Content)-1])
	}
}

// flowEnd returns the end of the last token inside the brackets, and the end of the closing bracket.
func (d *document) flowEnd(collection *yaml.Node) (last, end int) {
	depth := 0
	last = d.start(collection) + 1
	for at := last - 1; at < len(d.text); at++ {
		switch c := d.text[at]; {
		case c == ' ' || c == '\t' || c == '\n':
			continue
		case c == '#' && at > last:
			at = d.lineEnd(at)
			continue
		case (c == '"' || c == '\'') && strings.ContainsRune("[{,:", rune(d.text[last-1])):
			at += max(len(quotedText.FindString(d.text[at:]))-1, 0)
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			if depth--; depth == 0 {
				return last, at + 1
			}
		}
		last = at + 1
	}
	return last, len(d.text)
}

// indentOf returns the indentation of a block's keys or dashes.
func (d *document) indentOf(block *yaml.Node) int {
	first := block.Content[0]
	if block.Kind == yaml.MappingNode {
		return first.Column - 1
	}
	// The list's own column may be that of its anchor.
	before := d.text[:d.start(first)]
	before = before[:max(strings.LastIndex(before, "-"), 0)]
	return len(before) - strings.LastIndex(before, "\n") - 1
}

// blockEnd returns the end of a block's last line. Lines that are indented
// further belong to it, even if they are comments.
func (d *document) blockEnd(block *yaml.Node) int {
	indent := d.indentOf(block)
	end := d.lineEnd(d.end(block))
	for at := end; at < len(d.text); {
		next := d.lineEnd(at + 1)
		line := d.text[at+1 : next]
		switch rest := strings.TrimLeft(line, " \t"); {
		case rest == "":
		case len(line)-len(rest) > indent:
			end = next
		default:
			return end
		}
		at = next
	}
	return end
}
