package store

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func lifecycleBehaviours() []behaviour {
	return []behaviour{
		{"a store from a newer release is refused", testNewerRelease},
		{"a backup is a store", testBackup},
		{"a lease ends with its holder", testLease},
		{"a secret is made once", testSecret},
		{"a running node is listed", testNodes},
	}
}

func (f *fixture) failsWith(err error, want string) {
	f.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		f.Errorf("got %v, want an error with %q", err, want)
	}
}

func testNewerRelease(f *fixture) {
	must(f.store.engine.db.ExecContext(f.Context(), "INSERT INTO migrations VALUES (999)"))
	f.ok(f.store.Close())
	_, err := Open(f.Context(), Options{Location: f.location})
	f.failsWith(err, "newer release")
}

func testBackup(f *fixture) {
	f.fill()
	restored := Location{DataDir: f.TempDir()}
	path := filepath.Join(restored.DataDir, databaseFile)
	f.ok(f.store.Backup(f.Context(), path))
	f.failsWith(f.store.Backup(f.Context(), path), "exists")
	f.same("files", len(must(os.ReadDir(restored.DataDir))), 1)
	newFixture(f.T, restored).checkFilled(latestFormat())
}

func testLease(f *fixture) {
	var old *Lease
	f.store.Hold(f.Context(), viaSubtree, func(ctx context.Context, lease *Lease) {
		old = lease
		f.ok(f.store.SetConnectionState(ctx, lease, ConnectionState{Connected: true, Detail: "fine"}))
		held := must(f.store.Leases(ctx))[0]
		f.same("the lease", []any{held.Route, held.Node, held.Connected, held.Detail}, []any{viaSubtree, f.Name(), true, "fine"})
		f.same("root", must(f.store.Presence(ctx, "3")).Status, ucri.Online)
	})
	f.same("root afterwards", must(f.store.Presence(f.Context(), "3")).Status, ucri.Offline)
	f.store.Hold(f.Context(), viaSubtree, func(ctx context.Context, _ *Lease) {
		_, err := f.store.Accept(ctx, old, roomy, Submission{Messages: []Message{f.message("a", member, bob, ucri.AckNone)}})
		f.same("a write under the old lease", err, ErrLeaseLost)
	})
	f.same("queue", f.waiting(bob), "[]")
}

func (f *fixture) secret(fresh string) string {
	return string(must(f.store.Secret(f.Context(), "key", func() ([]byte, error) { return []byte(fresh), nil })))
}

func testSecret(f *fixture) {
	f.secret("first")
	f.reopen()
	f.same("secret", f.secret("second"), "first")
}

func testNodes(f *fixture) {
	started := f.now()
	f.ok(f.store.Beat(f.Context(), Heartbeat{Version: "1", StartedAt: started, Routes: "a"}))
	f.same("nodes", must(f.store.Nodes(f.Context())), []audit.Node{{ID: f.store.nodeID, Name: f.Name(), Version: "1", StartedAt: started, Self: true}})
	f.same("agreement", []bool{must(f.store.NodesAgree(f.Context(), "a")), must(f.store.NodesAgree(f.Context(), "b"))}, "[true false]")
	f.ok(f.store.Leave(f.Context()))
	f.same("nodes afterwards", must(f.store.Nodes(f.Context())), "[]")
}

func TestADataDirectoryServesOneProcess(t *testing.T) {
	f := newFixture(t, Location{DataDir: filepath.Join(t.TempDir(), "daten ü #1?%20")})
	_, err := Open(t.Context(), Options{Location: f.location})
	f.failsWith(err, "already in use by another process")
	f.ok(Check(t.Context(), f.location))
	f.send("a", alice, bob, ucri.AckNone)

	for _, name := range []string{databaseFile, databaseFile + "-wal"} {
		if mode := must(os.Stat(filepath.Join(f.location.DataDir, name))).Mode(); runtime.GOOS != "windows" && mode != 0o600 {
			t.Errorf("%s has mode %v", name, mode)
		}
	}
}

func TestAFullStoreRefusesInputAndRecovers(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.send("old", alice, bob, ucri.AckNone)
	// The limit lasts until the writer reconnects, as it does after a failure.
	f.ok(f.store.write(t.Context(), func(tx *transaction) error {
		tx.exec("PRAGMA max_page_count = 1")
		return nil
	}))
	big := f.message("big", alice, bob, ucri.AckNone)
	big.Envelope = make([]byte, 1<<20)
	_, err := f.store.Accept(t.Context(), nil, roomy, Submission{Messages: []Message{big}})
	f.failsWith(err, "full")
	f.failsWith(f.store.Failure(), "full")

	f.ok(f.store.Beat(t.Context(), Heartbeat{}))
	f.ok(f.store.Failure())
	f.send("new", alice, bob, ucri.AckNone)
	f.same("queue", f.waiting(bob), "[old new]")
}
