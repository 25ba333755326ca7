package store

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/ucri"
)

func restoreBehaviours() []behaviour {
	return []behaviour{
		{"one backup restored twice repeats no number", testRestoreTwice},
		{"a restore refuses a running store and a bad file", testRestoreRefuses},
	}
}

// deliver takes a new message to bob, and returns its number.
func (f *fixture) deliver(id string) int64 {
	f.Helper()
	f.send(id, alice, bob, ucri.AckNone)
	queued := f.receive(bob)
	last := queued[len(queued)-1].Sequence
	f.commitBlind(last)
	return last
}

// checkNumbersAreNew plays a client that last committed seen, before the store
// went back in time, and repeats that commit. It returns the next number.
func (f *fixture) checkNumbersAreNew(seen int64) int64 {
	f.Helper()
	f.send("after", alice, bob, ucri.AckNone)
	f.send("after", bob, alice, ucri.AckNone)
	f.receive(bob)
	f.commitBlind(seen)
	queued := f.queued(bob)
	if len(queued) == 0 {
		f.Fatalf("the repeated commit of %d ended a new message", seen)
	}
	next := queued[len(queued)-1].Sequence
	if next <= seen || next >= 1<<53 {
		f.Errorf("the number after %d is %d", seen, next)
	}
	f.same("a queue that the store has never had skips too", f.queued(alice)[0].Sequence > seen, true)
	return next
}

func (f *fixture) backUp() string {
	f.Helper()
	path := filepath.Join(f.TempDir(), "backup.db")
	f.ok(f.store.Backup(f.Context(), path))
	return path
}

func (f *fixture) restore(backup string) (replaced string, err error) {
	location := f.location
	if location.DataDir == "" {
		location.DataDir = f.TempDir()
	}
	return Restore(f.Context(), location, backup)
}

func (f *fixture) overwrite(path, with string) {
	f.Helper()
	f.ok(os.WriteFile(path, must(os.ReadFile(with)), 0o600))
}

func testRestoreTwice(f *fixture) {
	f.secret("kept")
	f.send("waits", alice, bob, ucri.AckNone)
	backup := f.backUp()
	seen := f.deliver("lost")
	var replaced string
	for range 2 {
		f.ok(f.store.Close())
		replaced = must(f.restore(backup))
		f.pass(time.Second)
		f.open()
		f.same("what waited keeps its number", []any{f.waiting(bob), f.queued(bob)[0].Sequence}, "[[waits] 1]")
		seen = f.checkNumbersAreNew(seen)
	}
	f.same("warnings", f.log.count("skip ahead"), 2)

	f.ok(f.store.Close())
	must(f.restore(replaced))
	f.open()
	f.same("the store that was set aside", f.waiting(alice), "[after]")
}

func testRestoreRefuses(f *fixture) {
	f.send("a", alice, bob, ucri.AckNone)
	f.ok(f.store.Beat(f.Context(), Heartbeat{}))
	backup := f.backUp()
	_, err := f.restore(backup)
	f.failsWith(err, "stop ")
	f.ok(f.store.Leave(f.Context()))
	f.ok(f.store.Close())

	whole := must(os.ReadFile(backup))
	for want, content := range map[string][]byte{"is empty": nil, "cut short": whole[:len(whole)/2], "no backup": []byte("listen:\n  admin: {}\n")} {
		f.ok(os.WriteFile(backup, content, 0o600))
		f.failsWith(VerifyBackup(f.Context(), backup), want)
		_, err := f.restore(backup)
		f.failsWith(err, want)
	}
	f.open()
	f.same("the store", f.waiting(bob), "[a]")
}

func TestFilesPutBackByHandRepeatNoNumber(t *testing.T) {
	// Each saves a store, and returns what puts it back once the store is closed.
	for name, save := range map[string]func(f *fixture, path string) (putBack func()){
		"a backup in a new folder": func(f *fixture, _ string) func() {
			backup := f.backUp()
			return func() {
				f.location.DataDir = f.TempDir()
				f.overwrite(filepath.Join(f.location.DataDir, databaseFile), backup)
			}
		},
		"a backup over the store": func(f *fixture, path string) func() {
			backup := f.backUp()
			return func() { f.overwrite(path, backup) }
		},
		"a copy by SQLite's own tools": func(f *fixture, path string) func() {
			saved := filepath.Join(f.TempDir(), "saved")
			must(f.store.engine.db.ExecContext(f.Context(), "VACUUM INTO ?", saved))
			return func() { f.overwrite(path, saved) }
		},
		"the whole folder, with its times": func(f *fixture, _ string) func() {
			dir, saved := f.location.DataDir, f.TempDir()
			f.ok(f.store.Close())
			f.ok(os.CopyFS(saved, os.DirFS(dir)))
			stamped := must(os.Stat(filepath.Join(dir, stampFile))).ModTime()
			f.open()
			return func() {
				f.ok(os.RemoveAll(dir))
				f.ok(os.CopyFS(dir, os.DirFS(saved)))
				f.ok(os.Chtimes(filepath.Join(dir, stampFile), stamped, stamped))
			}
		},
		"a deleted file": func(f *fixture, path string) func() { return func() { f.ok(os.Remove(path)) } },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t, Location{DataDir: t.TempDir()})
			f.deliver("a")
			putBack := save(f, filepath.Join(f.location.DataDir, databaseFile))
			seen := f.deliver("b")
			f.same("the number before", seen, 2)
			f.ok(f.store.Close())
			putBack()
			f.open()
			f.checkNumbersAreNew(seen)
		})
	}
}

// openFormat1 opens the released fixture in a folder that a gateway has used.
// Bob's message 2 waits in it. Like a backup, it has never had a node, unless served.
func openFormat1(t *testing.T, served bool) *fixture {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, databaseFile)
	if err := errors.Join(copyFile("testdata/format-1/"+databaseFile, path), os.WriteFile(filepath.Join(dir, lockFile), nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	if served {
		file := must(connectSQLite(path, nil))
		must(file.db.ExecContext(t.Context(), "INSERT INTO nodes VALUES ('id', 'name', '1', '', 1, 1); DELETE FROM nodes WHERE id = 'id'"))
		if err := file.close(); err != nil {
			t.Fatal(err)
		}
	}
	return newFixture(t, Location{DataDir: dir})
}

func TestAnUpgradeKeepsNumbersAndPendingCommits(t *testing.T) {
	f := openFormat1(t, true)
	f.send("new", alice, bob, ucri.AckNone)
	f.same("the next number", f.queued(bob)[1].Sequence, 3)
	f.commitBlind(3)
	f.same("after a commit of what nobody saw", f.waiting(bob), "[waiting new]")
	f.commitBlind(2)
	f.same("after a commit of what the earlier release handed out", f.waiting(bob), "[new]")
}

func TestABackupOfFormat1RepeatsNoNumber(t *testing.T) { openFormat1(t, false).checkNumbersAreNew(50) }

func TestPostgreSQLGoingBackRepeatsNoNumber(t *testing.T) {
	primary := postgres.Start(t)
	t.Run("a dump restored under a running node", func(t *testing.T) {
		url := primary.NewDatabase(t)
		f := newFixture(t, Location{PostgresURL: url})
		f.deliver("a")
		dump := filepath.Join(t.TempDir(), "dump")
		f.ok(exec.CommandContext(t.Context(), primary.Program("pg_dump"), "--format=custom", "--file", dump, url).Run())
		seen := f.deliver("b")
		f.ok(exec.CommandContext(t.Context(), primary.Program("pg_restore"), "--clean", "--dbname", url, dump).Run())
		f.checkNumbersAreNew(seen)
	})
	t.Run("a failover to a synchronous standby that was away", func(t *testing.T) {
		url := primary.NewDatabase(t)
		standby := primary.StartStandby()
		f := newFixture(t, Location{PostgresURL: strings.Replace(url, primary.Address, primary.Address+","+standby.Address, 1)})
		f.deliver("a")
		lease := f.store.claim(t.Context(), viaSubtree)
		standby.Stop()
		// A commit that gives up waiting for the standby is visible on the primary all the same.
		patience := f.store.engine.timeout
		f.store.engine.timeout = time.Second
		_, err := f.store.Accept(t.Context(), nil, roomy, Submission{Messages: []Message{f.message("b", alice, bob, ucri.AckNone)}})
		f.failsWith(err, "writing to the store")
		var shown []Queued
		testenv.Eventually(t, "the message shows", func() bool {
			shown, _ = f.store.Inbox(t.Context(), []ucri.OID{bob}, everything)
			return len(shown) > 0
		})
		// This waits for the standby too, so it may fail. The number counts as seen either way.
		_ = f.store.HandOut(t.Context(), shown)
		seen := shown[0].Sequence
		f.store.engine.timeout = patience
		primary.Kill()
		standby.Start()
		standby.Promote()
		testenv.Eventually(t, "the node finds the new primary", func() bool {
			_, err := f.store.Nodes(t.Context())
			return err == nil && f.store.Beat(t.Context(), Heartbeat{}) == nil
		})
		f.checkNumbersAreNew(seen)
		must(f.store.engine.db.ExecContext(t.Context(), "UPDATE leases SET expires_at = expires_at * 2"))
		f.same("a settlement by a row id from before", f.store.Settle(t.Context(), lease, []Settlement{{ID: 2}}), ErrLeaseLost)
	})
}
