//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// restore takes a gateway back to a backup, so that it forgets numbers which its
// clients have seen and committed. They repeat their last commits afterwards.
func (n *node) restore(putBack func(n *node, backup string)) fault {
	w, backup := n.world, filepath.Join(n.world.t.TempDir(), "backup.db")
	// What is under way during a backup or a restore may be repeated or lost, as the manual says.
	rest := func() {
		violations, _ := w.comeToRest()
		w.report(violations)
	}
	return downtime("backup restored", func() {
		rest()
		n.command("backup", backup)
		backedUpAt := w.ledger.Now()
		// Only between clients: a station's incident numbers would be forgotten too.
		w.releaseOn(5, func(l *lane) bool { return l.from.network == nil && l.to.network == nil && !l.to.absent })
		rest()
		pick(w.random, n.Stop, n.Kill)()
		w.ledger.Restored(n.Site.Name, backedUpAt)
	}, func() {
		putBack(n, backup)
		n.Start()
		for _, p := range n.Site.Clients {
			w.persist(func() bool { return p.api.Commit(w.t.Context(), p.OID, w.ledger.LastCommit(p.OID)) == nil })
		}
	}, n.Site.carries)
}

func byCommand(n *node, backup string) { n.command("restore", backup) }

func byHand(n *node, backup string) {
	n.world.must(os.RemoveAll(n.path("data")))
	n.world.must(os.Mkdir(n.path("data"), 0o700))
	n.world.must(os.Rename(backup, n.path("data", "ucrigw.db")))
}

func (n *node) command(args ...string) {
	t := n.world.t
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), n.world.program, append(args, "--config", n.config())...).CombinedOutput(); err != nil {
		t.Fatalf("ucrigw %v: %v: %s", args, err, output)
	}
}

func TestRestores(t *testing.T) {
	t.Parallel()
	t.Run("by command", func(t *testing.T) { testRestore(t, byCommand) })
	t.Run("by hand", func(t *testing.T) { testRestore(t, byHand) })
}

func testRestore(t *testing.T, putBack func(n *node, backup string)) {
	w := newWorld(t)
	nord, sued := w.addSite("nord"), w.addSite("sued")
	w.makePeers(nord, sued)
	essen := w.addClient(nord, "essen")
	w.addLanes(essen, w.addClient(nord, "bochum"))
	w.addLanes(essen, w.addClient(sued, "ulm"))
	w.start()
	w.strike(nord.nodes[0].restore(putBack), 5)
	w.conclude()
}
