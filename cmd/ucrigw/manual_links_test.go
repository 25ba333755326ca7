package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

var (
	codeBlock    = regexp.MustCompile("(?ms)^ *```.*?^ *```$")
	codeSpan     = regexp.MustCompile("``.*?``|`[^`]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	headingLine  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
	// A command line ends at a comment, a redirection, a pipe or the end of its code span.
	commandLine = regexp.MustCompile("(?m)(?:^(?:\\$ )?|`)ucrigw ([a-z][^`#|>\n]*)")
)

// manualPages returns the text of each page of the manual, by its path in the checkout.
func manualPages(t *testing.T, checkout fs.FS) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		names, err := fs.Glob(checkout, pattern)
		if err != nil || len(names) == 0 {
			t.Fatalf("no page matches %s: %v", pattern, err)
		}
		for _, name := range names {
			text, err := fs.ReadFile(checkout, name)
			if err != nil {
				t.Fatal(err)
			}
			pages[name] = string(text)
		}
	}
	return pages
}

// anchorsOf returns the anchors that GitHub gives to a page's headings.
func anchorsOf(page string) []string {
	var anchors []string
	for _, match := range headingLine.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return anchors
}

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	checkout := os.DirFS(testenv.Checkout(t))
	pages := manualPages(t, checkout)
	linked := map[string]bool{}
	for name, page := range pages {
		prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(page, ""), "")
		for _, link := range markdownLink.FindAllStringSubmatch(prose, -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			target := name
			file, anchor, hasAnchor := strings.Cut(link[1], "#")
			if file != "" {
				target = path.Join(path.Dir(name), file)
				linked[target] = true
			}
			if _, err := fs.Stat(checkout, target); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, link[1])
			} else if hasAnchor && !slices.Contains(anchorsOf(pages[target]), anchor) {
				t.Errorf("%s links to %s, but there is no such heading", name, link[1])
			}
		}
	}
	for name := range pages {
		if strings.HasPrefix(name, "docs/") && !linked[name] {
			t.Errorf("no page links to %s", name)
		}
	}
}

func TestEveryCommandAndFlagOfTheManualExists(t *testing.T) {
	root, found := newRootCommand(), 0
	root.InitDefaultCompletionCmd()
	for name, page := range manualPages(t, os.DirFS(testenv.Checkout(t))) {
		code := append(codeBlock.FindAllString(page, -1), codeSpan.FindAllString(codeBlock.ReplaceAllString(page, ""), -1)...)
		for _, line := range commandLine.FindAllStringSubmatch(strings.ReplaceAll(strings.Join(code, "\n"), "\\\n", ""), -1) {
			if strings.HasPrefix(line[1], "service ") && runtime.GOOS != "windows" {
				continue
			}
			found++
			cmd, rest, err := root.Find(strings.Fields(line[1]))
			if err != nil || cmd == root || cmd.HasSubCommands() && len(rest) > 0 {
				t.Errorf("%s: ucrigw %s is no command", name, line[1])
				continue
			}
			for _, word := range rest {
				if flag, isFlag := strings.CutPrefix(word, "--"); isFlag && cmd.Flag(flag) == nil {
					t.Errorf("%s: %s has no flag %s", name, cmd.CommandPath(), word)
				}
			}
		}
	}
	if found < 50 {
		t.Errorf("found only %d commands", found)
	}
}
