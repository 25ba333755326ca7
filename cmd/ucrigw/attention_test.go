package main

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

// expireAll restarts the gateway with all that waits past its timeout.
func (g *operated) expireAll() {
	g.stop()
	g.backdateDeadlines()
	g.start()
}

// backdateDeadlines needs a gateway that has stopped.
func (g *operated) backdateDeadlines() {
	db, err := sql.Open("sqlite", g.path("data/ucrigw.db"))
	g.ok(err)
	_, err = db.ExecContext(g.Context(), "UPDATE messages SET deadline = 1 WHERE ended_at = 0")
	g.ok(errors.Join(err, db.Close()))
}

func (g *operated) awaitStatus(text string) {
	g.Helper()
	testenv.Eventually(g, "the status says "+text, func() bool { return strings.Contains(g.ucrigw(0, "status"), text) })
}

// check requires one line in the form of a Nagios plugin.
func (g *operated) check(status int, texts ...string) {
	g.Helper()
	form := regexp.MustCompile(`\AUCRIGW [A-Z]+ - [^|\n]+( \|( \w+=\d+s?;\d*;\d*:?;0)+)?\n\z`)
	if line := g.ucrigw(status, "status --check", texts...); !form.MatchString(line) {
		g.Errorf("this is no plugin's line: %q", line)
	}
}

func TestAnExpiredIncidentNeedsAttentionUntilItIsHandled(t *testing.T) {
	g := newOperated(t).start()
	for _, number := range []string{"4711", "4712", "4713"} {
		g.incident(number, "ESSEN")
	}
	g.expireAll()
	g.awaitStatus("3 messages have expired")
	g.ucrigw(0, "status", "number 4711, from Leitstelle Kiel", "to Leitstelle Essen (2.999.2.1)", " losses list --config ")
	g.check(2, "CRITICAL", "expired=3;")
	g.ucrigw(0, "losses list", "expired Leitstelle Kiel Leitstelle Essen 4711", "did not fetch")

	g.ucrigw(2, "losses handle 1", "say what was done")
	g.ucrigw(2, "losses handle --note called", "either ids")
	g.ucrigw(2, "losses handle one --note called", "not the id of a loss")
	g.ucrigw(1, "losses handle 1 --note "+strings.Repeat("ä", 501), "at most 500")
	g.ucrigw(0, "losses handle 1 --note angerufen", "Marked 1 loss as")
	g.ucrigw(1, "losses handle 1 2 99 --note again", "Marked 1", "2 of 3")
	g.ucrigw(0, "status", "1 message has expired")
	g.ucrigw(0, "losses handle --all --note rest --json", `{"handled":1}`)
	g.ucrigw(0, "losses handle --all --note rest", "Marked 0 losses as")
	g.ucrigw(0, "losses list", "no open losses")
	g.ucrigw(0, "losses list --all", ": angerufen", ": again", ": rest")
	g.ucrigw(0, "trace", "EXPIRED", "handled", "angerufen")
	if status := g.ucrigw(0, "status"); strings.Contains(status, "expired") {
		t.Errorf("the handled losses still need attention:\n%s", status)
	}
}

func TestStatusIsANagiosPlugin(t *testing.T) {
	g := newOperated(t)
	g.check(3, "UNKNOWN", "not running")
	g.start()
	testenv.Eventually(t, "the network is connected", func() bool { return !strings.Contains(g.ucrigw(0, "status"), "is not connected") })
	g.check(1, "WARNING", "Leitstelle Essen is not fetching", "links_down=1;")
	g.essenHas()
	g.awaitStatus(allIsWell)
	g.check(0, "OK", "dead_letters=0;")
	g.incident("4711", "NEU")
	g.check(2, "CRITICAL - 1 open dead letter", "dead_letters=1;")
	g.ucrigw(3, "status --loud --check", "UNKNOWN - unknown flag")
	g.stop()
	g.check(3, "nothing answers")
	g.write("gateway.yaml", "listen: [a|b\n")
	g.check(3, "gateway.yaml")
}

func TestReloadSaysHowItWent(t *testing.T) {
	g := newOperated(t).start()
	g.write("gateway.yaml", strings.Replace(operatedConfig, "Gateway Nord", "Gateway Süd", 1)+"node: other\n")
	g.ucrigw(0, "reload", "Reloaded.", "until a restart: node")
	g.ucrigw(0, "trace", "reloaded", "by token")
	g.write("gateway.yaml", operatedConfig+"lgo: {}\n")
	g.ucrigw(1, "reload", "running configuration stays", `did you mean "log"`)
	g.ucrigw(0, "status", "Gateway Süd")
}

func TestCommandsFindTheConfiguration(t *testing.T) {
	dir := t.TempDir()
	installed := filepath.Join(dir, "gateway.yaml")
	if got := findConfig("", installed); got != "" {
		t.Errorf("found %q where there is none", got)
	}
	if err := os.WriteFile(installed, []byte(operatedConfig), 0o600); err != nil {
		t.Fatal(err)
	}
	if findConfig("", installed) != installed || findConfig("other.yaml", installed) != "other.yaml" {
		t.Error("the variable must come first, and the installed file second")
	}
	t.Setenv(configVariable, installed)
	for line, want := range map[string]string{
		"status":                  filepath.Join(dir, "data"),
		"status --config no.yaml": "no.yaml",
		"status --config=":        "name the configuration",
		"status no.yaml":          "needs its flag",
	} {
		var out bytes.Buffer
		if run(t.Context(), strings.Fields(line), nil, &out, &out); !strings.Contains(out.String(), want) {
			t.Errorf("%s says %q, want %q", line, &out, want)
		}
	}
}
