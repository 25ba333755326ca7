//go:build linux

package e2e

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
)

// conclude lets all come to rest, and fails the test for each violation.
func (w *world) conclude() ledger.Figures {
	w.t.Helper()
	violations, figures := w.comeToRest()
	w.report(violations)
	w.t.Logf("%d messages: %+v", w.released, figures)
	if counted := figures.Delivered + figures.Expired + figures.DeadLettered; counted != w.released {
		w.t.Errorf("the ledger has followed %d messages of %d", counted, w.released)
	}
	return figures
}

// comeToRest waits until nothing is under way, and asks the ledger.
func (w *world) comeToRest() ([]ledger.Violation, ledger.Figures) {
	w.t.Helper()
	w.catchUp()
	w.require("all receipts arrive", func() bool { return w.ledger.Progress().OwedReceipts == 0 })
	w.require("no message waits", func() bool {
		for _, s := range w.sites {
			if status := s.nodes[0].status(); status == nil || status.Waiting > 0 {
				return false
			}
		}
		return true
	})
	// A message that waits for its peer's receipt shows in no count. Of all
	// violations, only that one can go away.
	violations, figures := w.check()
	for deadline := time.Now().Add(testenv.Patience / 2); len(violations) > 0 && time.Now().Before(deadline); violations, figures = w.check() {
		time.Sleep(time.Second)
	}
	return violations, figures
}

func (w *world) report(violations []ledger.Violation) {
	w.t.Helper()
	const enough = 20
	for _, v := range violations[:min(len(violations), enough)] {
		w.t.Error(v)
	}
	if len(violations) > enough {
		w.t.Errorf("there are %d violations in all", len(violations))
	}
}

func (w *world) check() ([]ledger.Violation, ledger.Figures) {
	w.t.Helper()
	records := map[string]ledger.Records{}
	for _, s := range w.sites {
		records[s.Name] = s.nodes[0].records()
	}
	return w.ledger.Check(records)
}

// records reads a backup, since the admin API gives out the trail only in small parts.
func (n *node) records() (records ledger.Records) {
	w, ctx, dir := n.world, n.world.t.Context(), n.world.t.TempDir()
	w.t.Helper()
	file, err := os.Create(filepath.Join(dir, "ucrigw.db"))
	w.must(err)
	w.must(errors.Join(n.operate(func(ctx context.Context, conn *adminapi.Conn) error {
		_, err := conn.Backup(ctx, file)
		return err
	}), file.Close()))

	restored, err := ucrm.Open(ctx, ucrm.Config{OID: n.Site.OID, Key: w.key, DataDir: dir})
	w.must(err)
	defer restored.Close()
	records.Trail, err = restored.Trace(ctx, "", math.MaxInt32)
	w.must(err)
	records.DeadLetters, err = restored.DeadLetters(ctx, audit.DeadLetterFilter{})
	w.must(err)
	for i, letter := range records.DeadLetters {
		records.DeadLetters[i], err = restored.DeadLetter(ctx, letter.ID)
		w.must(err)
	}
	return records
}
