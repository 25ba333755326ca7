package main

import (
	"database/sql"
	"encoding/json"
	"errors"
	"os"
	"strings"
	"testing"

	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
)

func TestFromAStuckIncidentToItsReplay(t *testing.T) {
	g := newOperated(t).start()
	if got := g.ucrigw(0, "dead-letters list --json"); got != "[]\n" {
		t.Errorf("no dead letters are %q", got)
	}
	g.incident("4711", "NEU")
	g.incident("4712", "NOWHERE")
	g.incident("4713", "NEU")
	testenv.Eventually(t, "the network is connected", func() bool { return strings.Contains(g.ucrigw(0, "status"), "connected  ") })
	g.ucrigw(0, "status", "is ready", "network nord Verbund Nord connected", "Leitstelle Essen is not fetching", "3 open dead letters", "HOLDS")
	g.ucrigw(0, "trace 4711", "DEAD LETTER", "Leitstelle Kiel", "dead letter 1", "Receipt with status 502: the message did not arrive. Its sender")
	g.ucrigw(0, "trace 471", "number 4711", "number 4713")
	g.ucrigw(0, "trace kiel", "number 4712")
	g.ucrigw(1, "trace 4714", "nothing on", "search for the sender's name")
	var letters []map[string]any
	g.ok(json.Unmarshal([]byte(g.ucrigw(0, "dead-letters list --json")), &letters))
	if len(letters) != 3 || letters[0]["id"] != 1.0 || letters[0]["network"] != "nord" || letters[0]["reason"] == "" {
		t.Errorf("got %v", letters)
	}
	g.ucrigw(0, "dead-letters show 1", "NEU", "nord/out/KIEL", `"nr":"4711"`)
	g.ucrigw(1, "dead-letters replay 1", "Warning: the sender of dead letter 1 was already told", "still fails", "replayed 0 of 1")

	g.learn()
	g.ucrigw(1, "dead-letters replay --all --network nrod", `no network "nrod"`)
	g.ucrigw(1, "dead-letters replay --all --network nord --json", `{"id":1,"result":"replayed"}`, `{"id":2,"result":"still_failing"`, "replayed 2 of 3")
	g.ucrigw(1, "dead-letters replay 1", "already replayed by token")
	g.essenHas("4711", "4713")
	g.ucrigw(0, "trace 4711", "WAITING: incident_transfer/1.0/incident", "viewed", "replayed dead letter 1; by token")

	g.ucrigw(1, "dead-letters discard --all", "add --yes")
	g.ucrigw(0, "dead-letters discard --all --yes", "dead letter 2: discarded")
	g.ucrigw(0, "dead-letters list", "no open dead letters")
	g.ucrigw(0, "dead-letters list --all", "discarded", "replayed")
}

func TestAReplayStopsBeforeALateMessage(t *testing.T) {
	g := newOperated(t).start()
	g.incident("1", "NEU")
	g.stop()
	db, err := sql.Open("sqlite", g.path("data/ucrigw.db"))
	g.ok(err)
	_, err = db.ExecContext(t.Context(), `UPDATE dead_letters SET context = CAST(json_set(CAST(context AS TEXT), '$.received', '2020-01-01T00:00:00Z') AS BLOB)`)
	g.ok(errors.Join(err, db.Close()))
	g.start().incident("2", "NEU")
	g.learn()
	g.ucrigw(1, "dead-letters replay 2 1 --json", `"result":"past_timeout"`, `{"id":2,"result":"skipped"}`, "--past-timeout")
	g.essenHas()
	g.ucrigw(0, "dead-letters replay --all --past-timeout")
	g.essenHas("1", "2")
}

func TestForeignTextNeverReachesTheTerminalRaw(t *testing.T) {
	g := newOperated(t).start()
	const escaped, raw = `\u001b[2J\u009b\u202e\r\nFAKE LINE`, "\x1b[2J\u009b\u202e\xff\r\nFAKE LINE"
	g.incident(escaped, escaped)
	g.hears(raw)
	g.incident(`\u202e`, "NEU")
	for _, line := range []string{"dead-letters list", "dead-letters show 1", "dead-letters show 2", "trace", "status"} {
		for _, out := range []string{g.ucrigw(0, line), g.ucrigw(0, line+" --json")} {
			if strings.ContainsAny(out, "\x1b\u009b\u202e\r") || strings.Contains(out, "\xff") || strings.Contains(out, "\nFAKE") {
				t.Errorf("%s prints %q", line, out)
			}
		}
	}
	if got := g.ucrigw(0, "dead-letters show 2 --raw"); got != raw {
		t.Errorf("the original is %q", got)
	}
}

func TestTheCommandsSayWhyTheyCannotOperate(t *testing.T) {
	g := newOperated(t)
	g.ucrigw(1, "status", "not running")
	g.ucrigw(2, "dead-letters replay", "either ids, or --all")
	g.ucrigw(2, "dead-letters discard 1 --network nord", "either ids, or --all")
	g.ucrigw(2, "dead-letters show seven", "not the id")
	g.ucrigw(2, "migrate-store", "no PostgreSQL database is named")

	g.start()
	g.write("mapping.yaml", "broken")
	g.write("gateway.yaml", strings.Replace(operatedConfig, "geheim", `"${UCRIGW_TEST_UNSET}"`, 1))
	_ = g.gateway.Reload()
	g.ucrigw(0, "status", "reload at", "UCRIGW_TEST_UNSET")
	g.ucrigw(1, "dead-letters show 7", "no dead letter 7")
	g.ucrigw(1, "backup $DIR/missing/copy.db", "cannot write in")
	g.stop()
	g.ucrigw(1, "backup $DIR/copy.db", "not running")
	if entries, _ := os.ReadDir(g.dir); len(entries) != 3 {
		t.Errorf("a failed backup has left a file: %v", entries)
	}
	g.write("gateway.yaml", strings.Replace(operatedConfig, "  admin:", "  p2p:", 1))
	g.ucrigw(1, "status", "no admin listener")
}

// restore puts a backup into place by hand.
func (g *operated) restore(backup string) {
	g.ok(os.Rename(g.path("data"), g.path("data.old")))
	g.ok(os.Mkdir(g.path("data"), 0o700))
	g.ok(os.Rename(g.path(backup), g.path("data/ucrigw.db")))
}

// resumes requires that a store with the incidents 1 and, as a dead letter, 2 is whole.
func (g *operated) resumes() {
	g.Helper()
	g.incident("1", "ESSEN")
	g.ucrigw(0, "trace 1", "accepted", "duplicate")
	g.learn()
	g.ucrigw(0, "dead-letters replay 1")
	g.essenHas("1", "2")
}

func TestABackupOfARunningGatewayRestores(t *testing.T) {
	g := newOperated(t).start()
	g.incident("1", "ESSEN")
	g.incident("2", "NEU")
	g.ucrigw(0, "backup $DIR/copy.db", "Wrote")
	g.ucrigw(1, "backup $DIR/copy.db", "exists")
	g.ucrigw(0, "trace", "backed up by token")
	g.incident("after the backup", "ESSEN")
	g.stop()
	g.restore("copy.db")
	g.start().resumes()
}

func TestMigrateStoreMovesAnInstallationAndRestoresABackup(t *testing.T) {
	g := newOperated(t)
	server := postgres.Start(t)
	first, second := server.NewDatabase(t), server.NewDatabase(t)
	g.start().incident("1", "ESSEN")
	g.incident("2", "NEU")
	g.write("gateway.yaml", operatedConfig+"store: "+first+"\n")
	g.ucrigw(1, "migrate-store", "nothing was moved", "in use")
	g.stop()
	g.ucrigw(0, "migrate-store", "dead_letters 100 % 1 of 1", "Copied")
	g.ucrigw(1, "migrate-store", "use an empty one")
	g.start().ucrigw(0, "status", "on PostgreSQL")
	g.ucrigw(0, "backup $DIR/copy.db")
	g.resumes()
	g.stop()

	g.restore("copy.db")
	g.ucrigw(0, "migrate-store --to "+second, "Put the URL under store")
	g.write("gateway.yaml", operatedConfig+"store: "+second+"\n")
	g.write("mapping.yaml", starter.Mapping)
	g.start().resumes()
}
