//go:build unix

package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

// runningDemo is `ucrigw demo`, away from the checkout and with its own temporary folder.
type runningDemo struct {
	t       *testing.T
	command *exec.Cmd
	output  *bufio.Scanner
	temp    string
}

func startDemo(t *testing.T, args ...string) *runningDemo {
	ctx, cancel := context.WithTimeout(t.Context(), 2*testenv.Patience)
	t.Cleanup(cancel)
	d := &runningDemo{t: t, command: exec.CommandContext(ctx, "ucrigw", append([]string{"demo"}, args...)...), temp: t.TempDir()}
	d.command.Dir, d.command.Env, d.command.Stderr = t.TempDir(), append(os.Environ(), "TMPDIR="+d.temp), t.Output()
	stdout, err := d.command.StdoutPipe()
	if err == nil {
		err = d.command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	d.output = bufio.NewScanner(stdout)
	return d
}

// readUpTo returns the lines up to the next that holds text.
func (d *runningDemo) readUpTo(text string) []string {
	d.t.Helper()
	var lines []string
	for d.output.Scan() {
		if lines = append(lines, d.output.Text()); strings.Contains(d.output.Text(), text) {
			return lines
		}
	}
	d.t.Fatalf("the demo ended without showing %q after:\n%s", text, strings.Join(lines, "\n"))
	return nil
}

func (d *runningDemo) requireTidyEnd() {
	d.t.Helper()
	if err := d.command.Wait(); err != nil {
		d.t.Error(err)
	}
	if left, _ := os.ReadDir(d.temp); len(left) > 0 {
		d.t.Errorf("the demo left %v behind", left)
	}
}

func TestDemoOnceTellsTheStoryAndExits(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "--once")
	for _, text := range []string{
		`"stichwort": "B3"`, "from 2.999.1.20.1 (Kiel) to 2.999.2.1 (Essen)", `["F3"]`, `"code": 200`,
		`["H2"]`, `"stichwort": "VU"`, `"statusCode": 200`,
		`"plz": "D-45127"`, "PLZ (ungültig): D-45127", "unbekannt, 0151 0000000", "Übergabezeit (nicht lesbar): eben",
		`"code": 502`,
		`"MissionStaircase"`, "from 2.999.1.30.1 (Hagen) to 2.999.2.1 (Essen)", "Treppenhaus: B", "/retrieved:", "/confirm:", `"Accepted"`,
		"ucrigw serve --config",
	} {
		for _, line := range d.readUpTo(text) {
			if len([]rune(line)) > 80 || strings.Contains(line, "\x1b") {
				t.Errorf("this line is too long, or styled although it goes to a pipe: %q", line)
			}
		}
	}
	d.requireTidyEnd()
}

func TestWhatTheDemoOffersWorksWhenPasted(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"sh", "curl"} {
		_, err := exec.LookPath(program)
		testenv.Require(t, err == nil, program)
	}
	d := startDemo(t)
	d.readUpTo("Your turn")
	var script []string
	var link string
	for _, line := range d.readUpTo("Ctrl-C") {
		if strings.HasPrefix(line, "    http://") {
			link = strings.TrimSpace(line)
		} else if strings.HasPrefix(line, "    ") {
			script = append(script, line)
		}
	}

	output, err := exec.CommandContext(t.Context(), "sh", "-ec", strings.Join(script, "\n")).CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s\n%s", err, strings.Join(script, "\n"), output)
	}
	for _, pattern := range []string{`"messageId"`, `(?i)delivered`, `\d{4}-004712`, `"rule":"incident"`, `"outcome":"accepted"`} {
		if !regexp.MustCompile(pattern).Match(output) {
			t.Errorf("the commands did not show %s:\n%s", pattern, output)
		}
	}
	d.readUpTo("Person im Wasser")

	jar, _ := cookiejar.New(nil)
	response, err := (&http.Client{Jar: jar}).Get(link)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if page, _ := io.ReadAll(response.Body); !strings.Contains(string(page), "Verbund Nord") || strings.Contains(string(page), `type="password"`) {
		t.Errorf("the link leads to %s:\n%s", response.Status, page)
	}

	if err := d.command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	d.requireTidyEnd()
}

func TestTheDemosCurlLineSendsAnIncidentToEssen(t *testing.T) {
	t.Parallel()
	_, err := exec.LookPath("curl")
	testenv.Require(t, err == nil, "curl")
	d := startDemo(t)
	d.readUpTo("Your turn")
	offers := strings.Join(d.readUpTo("Ctrl-C"), "\n")
	run := func(pattern string) string {
		t.Helper()
		script := strings.Join(regexp.MustCompile(pattern).FindAllString(offers, -1), "\n")
		output, err := exec.CommandContext(t.Context(), "sh", "-ec", script).CombinedOutput()
		if err != nil {
			t.Fatalf("%v:\n%s\n%s", err, script, output)
		}
		return string(output)
	}
	for _, want := range []string{`"accepted"`, `"duplicate"`} {
		if answer := run(`(?m)^    curl .*`); !strings.Contains(answer, want) {
			t.Fatalf("curl shows %q, want %s", answer, want)
		}
	}
	testenv.Eventually(t, "Essen has the incident", func() bool {
		return strings.Contains(run(`(?m)^    (export .*|ucrigw receive .*\n.*)`), "Kellerbrand")
	})
	if err := d.command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	d.requireTidyEnd()
}
