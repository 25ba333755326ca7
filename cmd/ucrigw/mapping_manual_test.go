package main

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

// mappingManual runs what the pages on mappings show. The word after a block's
// language says what to do with it.
type mappingManual struct {
	*testing.T
	// head is the first block of the mapping, which each example goes on from.
	head string
}

func (m *mappingManual) write(name, content string) {
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		m.Fatal(err)
	}
}

func (m *mappingManual) ucrigw(args ...string) (string, int) {
	var out strings.Builder
	status := run(m.Context(), args, strings.NewReader(""), &out, &out)
	return out.String(), status
}

func (m *mappingManual) runBlock(info, content string) {
	verb, name, _ := strings.Cut(info[strings.LastIndex(info, " ")+1:], "=")
	switch verb {
	case "file":
		if m.write(name, content); name == "mapping.yaml" {
			m.head = content
		}
	case "append":
		before, _ := os.ReadFile(name)
		m.write(name, string(before)+content)
	case "console":
		command, want, _ := strings.Cut(content, "\n")
		if got, _ := m.ucrigw(strings.Fields(command)[2:]...); got != want {
			m.Errorf("%s printed:\n%s", command, got)
		}
	case "example":
		head := m.head
		if strings.HasPrefix(content, "addresses:") {
			head, _, _ = strings.Cut(head, "addresses:")
		}
		m.write("example.yaml", head+content)
		if got, status := m.ucrigw("test", "example.yaml"); status != 0 || !strings.HasPrefix(got, "ok") {
			m.Errorf("%s\ngave:\n%s", content, got)
		}
	case "sh", "text": // Commands for the reader's own files, and shortened output.
	default:
		m.Errorf("nothing runs this block:\n%s", content)
	}
}

func (m *mappingManual) valueOf(expression string) string {
	m.write("empty", "")
	m.write("function.yaml", fmt.Sprintf(`%sinbound:
  - {topic: t, from: KIEL, to: ESSEN, description: %q, message: resource_request/1.0/acknowledgement,
     data: {resourceRequestId: a, acknowledgementStatus: accepted, acknowledgedAt: "${received}"}}`, m.head, "${toJSON("+expression+")}"))
	out, _ := m.ucrigw("map", "function.yaml", "empty", "--received", "2026-07-04T10:00:00Z")
	var line mappedLine
	if json.Unmarshal([]byte(out), &line) != nil {
		return out
	}
	return line.Description
}

func TestTheMappingManualIsTrue(t *testing.T) {
	pages := manualPages(t, os.DirFS(testenv.Checkout(t)))
	text := pages["docs/first-mapping.md"] + pages["docs/mapping.md"] + pages["docs/formats.md"]
	t.Chdir(t.TempDir())
	manual := mappingManual{T: t}
	blocks := regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$").FindAllStringSubmatch(text, -1)
	for _, block := range blocks {
		manual.runBlock(block[1], block[2])
	}
	functions := regexp.MustCompile("(?m)^\\| `\\w+\\(.* \\| `(.*)` \\| `(.*)` \\|$").FindAllStringSubmatch(text, -1)
	for _, row := range functions {
		if got := manual.valueOf(row[1]); got != row[2] {
			t.Errorf("%s gives %s, not %s", row[1], got, row[2])
		}
	}
	if len(blocks) < 10 || len(functions) < 15 {
		t.Errorf("found only %d blocks and %d functions", len(blocks), len(functions))
	}
}
