//go:build unix

package main

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
)

// TestANightShiftThroughTheBinary has the gateway and each command in a process of its own.
func TestANightShiftThroughTheBinary(t *testing.T) {
	g := newOperated(t)
	g.write("gateway.yaml", strings.Replace(operatedConfig, "{type: feed}", "{type: folder, inbox: in, outbox: out, settle: 0s}", 1)+
		"admins:\n  - {username: vera, password: sesam, role: viewer}\n")
	g.ok(os.MkdirAll(g.path("in/nord/out"), 0o700))
	g.ok(os.MkdirAll(g.path("out/nord/in"), 0o700))
	served := binary.Serve(t, g.path("gateway.yaml"), binary.Options{Program: "ucrigw"})
	ucrigw := func(status int, line string, texts ...string) {
		t.Helper()
		if out, got := g.execute(line); got != status || !containsAll(out, texts) {
			t.Fatalf("%s ends with %d, want %d and %q:\n%s", line, got, status, texts, out)
		}
	}
	awaitCheck := func(status int, texts ...string) {
		t.Helper()
		testenv.Eventually(t, "the check says "+texts[0], func() bool {
			out, got := g.execute("status --check")
			return got == status && containsAll(out, texts)
		})
	}
	viewer := func(status int, method, path string, texts ...string) {
		t.Helper()
		request, err := http.NewRequestWithContext(t.Context(), method, served.Admin+path, nil)
		g.ok(err)
		request.SetBasicAuth("vera", "sesam")
		response, err := http.DefaultClient.Do(request)
		g.ok(err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		g.ok(err)
		if response.StatusCode != status || !containsAll(string(body), texts) || strings.Contains(string(body), "Geheim") {
			t.Errorf("%s answers a viewer with %d, want %d and %q without the payload:\n%s", path, response.StatusCode, status, texts, body)
		}
	}
	arrives := func(number, to string) {
		g.write("next", `{"typ":"EINSATZ","von":"KIEL","an":"`+to+`","nr":"`+number+`","zeit":"Geheim","stichwort":"B3","strasse":"Geheimweg","ort":"Essen"}`)
		g.ok(os.Rename(g.path("next"), g.path("in/nord/out/"+number)))
	}

	awaitCheck(1, "UCRIGW WARNING", "dead_letters=0;")
	arrives("2026-004711", "NEU")
	awaitCheck(2, "UCRIGW CRITICAL", "dead_letters=1;")
	ucrigw(0, "trace 4711", "2026-004711", "unknown address")
	viewer(http.StatusOK, "GET", "/api/dead-letters", `"cause_code":"unknown_address"`)
	viewer(http.StatusForbidden, "GET", "/api/dead-letters/1")
	viewer(http.StatusForbidden, "POST", "/api/dead-letters/1/replay")
	viewer(http.StatusForbidden, "POST", "/api/capture?network=nord")

	g.write("mapping.yaml", strings.Replace(starter.Mapping, "address: ESSEN", "address: NEU", 1))
	ucrigw(0, "reload", "Reloaded.")
	ucrigw(0, "dead-letters replay 1", "already told that it failed", "dead letter 1: replayed")
	viewer(http.StatusOK, "GET", "/api/messages?q=4711&state=waiting&sender=kiel", `"cause_code":"salvaged"`)
	viewer(http.StatusOK, "GET", "/api/messages.csv?lang=de&q=4711", ";2026-004711;", "Ein Teil war fehlerhaft")

	served.Stop()
	awaitCheck(3, "UCRIGW UNKNOWN")
	g.backdateDeadlines()
	served.Start()
	awaitCheck(2, "has expired", "expired=1;")
	viewer(http.StatusOK, "GET", "/api/losses", "2026-004711", `"cause_code":"not_fetched"`)
	viewer(http.StatusOK, "GET", "/api/trace", "expired")
	viewer(http.StatusForbidden, "POST", "/api/losses/handle")
	ucrigw(0, "losses handle --all --note called", "Marked 1")
	awaitCheck(1, "expired=0;")
}

// execute runs a command in a process of its own, and returns both streams.
func (g *operated) execute(line string) (out string, status int) {
	command := exec.CommandContext(g.Context(), "ucrigw", strings.Fields(line)...)
	command.Env = append(os.Environ(), configVariable+"="+g.path("gateway.yaml"))
	both, _ := command.CombinedOutput() // The status tells.
	return string(both), command.ProcessState.ExitCode()
}

func containsAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}
