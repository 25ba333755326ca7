package store

import (
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

var writeFormat = flag.String("write-format", "", "write the fixtures of a new storage format into this folder")

// fill puts something of every kind into a store.
func (f *fixture) fill() {
	f.secret("kept")
	f.ok(f.store.Revoke(f.Context(), "session", f.now().Add(time.Hour)))
	first := f.message("delivered", member, bob, ucri.AckAll)
	first.IncidentID, first.Reference = incident, "2026-004711"
	f.submit(Submission{
		Messages: []Message{first},
		Links:    []Link{{Subtree: "3", Number: "2026-004711", IncidentID: incident}},
		Members:  []Member{{Subtree: "3", OID: member}},
	})
	f.commit(bob, 1)
	f.send("waiting", alice, bob, ucri.AckAll)
	f.send("forwarded", alice, remote, ucri.AckAll)
	f.settle(remote, nil)
	f.send("outgoing", alice, remote, ucri.AckNone)
	f.reject(Rejection{Fingerprint: "x", Letter: audit.DeadLetter{
		Subject: audit.Subject{From: viaSubtree}, Form: audit.FormRawInput, Reason: "unreadable", Original: []byte("M\xf6we\x00"), Context: []byte("topic"),
	}})
	f.ok(f.store.SaveRegistry(f.Context(), Registry{Route: viaPeer, FetchedAt: f.now(), Records: []byte("[]")}))
	f.ok(f.store.Record(f.Context(), audit.Entry{Step: audit.Login, Actor: "admin", Subject: audit.Subject{Reference: "login"}}))
	f.ok(f.store.SaveCheckpoint(f.Context(), nil, Checkpoint{Subtree: "3", Key: "offset", Value: []byte("7")}))
	f.ok(f.store.Notify(f.Context(), viaSubtree, audit.Gap, "unheard"))
	f.ok(f.submit(Submission{Subtree: "3", Records: []InputRecord{{Key: "4711", Value: []byte("v"), Keep: time.Hour}}}).Refusal)
}

func latestFormat() int { return len(must(migrationFiles.ReadDir("migrations"))) }

// checkFilled finds all that fill left in a store of this format, and carries on from there.
func (f *fixture) checkFilled(format int) {
	f.pass(time.Second)
	if format >= 2 {
		f.same("checkpoint", string(must(f.store.Checkpoint(f.Context(), "3", "offset"))), "7")
		for query, want := range map[string]string{
			"SELECT detail FROM losses WHERE handled_at = 0": "[unheard]",
			"SELECT value FROM input_records":                "[v]",
			"SELECT id FROM revocations":                     "[session]",
		} {
			f.same(query, must(queryAll(f.Context(), f.store, single[string], query)), want)
		}
	}
	f.same("secret", f.secret("lost"), "kept")
	f.same("waiting bytes", must(queryAll(f.Context(), f.store, single[int], "SELECT bytes FROM sources WHERE source = ''")),
		must(queryAll(f.Context(), f.store, single[int], "SELECT SUM(length(envelope)) FROM envelopes")))
	f.same("queues", [][]string{f.waiting(bob), f.waiting(remote), f.waiting(member)}, "[[waiting] [outgoing] [delivered:200]]")
	f.same("trail", f.steps("2026-004711"), []audit.Step{audit.Accepted, audit.Delivered})
	f.same("traffic", must(f.store.Traffic(f.Context(), time.Time{}))[0].Delivered, 1)
	f.same("login", f.steps("login"), []audit.Step{audit.Login})
	letter := must(f.store.DeadLetter(f.Context(), 1))
	f.same("dead letter", []string{letter.Reason, string(letter.Original), string(letter.Context)}, []string{"unreadable", "M\xf6we\x00", "topic"})
	number, _, err := f.store.LinkedNumber(f.Context(), "3", incident)
	f.ok(err)
	f.same("link", number, "2026-004711")
	f.same("registry", string(must(f.store.Registries(f.Context()))[0].Records), "[]")
	f.same("member", must(f.store.Presence(f.Context(), member)).Status, ucri.Online)

	f.same("duplicate mark", f.accept(f.message("delivered", member, bob, ucri.AckNone)).Duplicates, 1)
	f.send("new", alice, bob, ucri.AckNone)
	f.same("a waiting message's number", f.queued(bob)[0].Sequence, 2)
	f.same("numbers rise", f.queued(bob)[1].Sequence > 2, true)
	f.ok(f.report("forwarded", ucri.Delivered))
	f.same("awaited receipt", f.waiting(alice), "[forwarded:200]")
	f.reject(Rejection{Fingerprint: "y"})
	f.same("next dead letter", f.letters()[0].ID, 2)
}

// Each folder in testdata holds stores that a release wrote, and never changes.
func TestReleasedFormatsOpen(t *testing.T) {
	formats := must(filepath.Glob("testdata/format-*"))
	if len(formats) != latestFormat() {
		t.Errorf("%d migrations but %d fixtures; add one with -run TestWriteFormat -write-format testdata/format-N", latestFormat(), len(formats))
	}
	for i, format := range formats {
		t.Run(format+"/SQLite", func(t *testing.T) {
			dir := t.TempDir()
			if err := os.CopyFS(dir, os.DirFS(format)); err != nil {
				t.Fatal(err)
			}
			newFixture(t, Location{DataDir: dir}).checkFilled(i + 1)
		})
		t.Run(format+"/PostgreSQL", func(t *testing.T) {
			url := postgres.Start(t).NewDatabase(t)
			conn := must(pgx.Connect(t.Context(), url))
			defer conn.Close(context.Background())
			must(conn.Exec(t.Context(), string(must(os.ReadFile(filepath.Join(format, "postgres.sql"))))))
			newFixture(t, Location{PostgresURL: url}).checkFilled(i + 1)
		})
	}
}

func TestWriteFormat(t *testing.T) {
	if *writeFormat == "" {
		t.Skip("only writes fixtures, when given -write-format")
	}
	server := postgres.Start(t)
	url := server.NewDatabase(t)
	for _, location := range []Location{{DataDir: *writeFormat}, {PostgresURL: url}} {
		f := newFixture(t, location)
		f.fill()
		f.ok(f.store.Close())
	}
	dump := must(exec.Command(server.Program("pg_dump"), "--inserts", "--no-owner", url).Output())
	// Comments, and commands that only psql knows.
	dump = regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`).ReplaceAll(dump, nil)
	if err := os.WriteFile(filepath.Join(*writeFormat, "postgres.sql"), dump, 0o644); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{lockFile, stampFile, reserveFile} {
		if err := os.RemoveAll(filepath.Join(*writeFormat, name)); err != nil {
			t.Fatal(err)
		}
	}
}
