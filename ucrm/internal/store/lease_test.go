package store

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
)

func TestARefusedWriteEndsTheWorkOfItsLease(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	var log testenv.Log
	f.store.options.Logger = slog.New(slog.NewTextHandler(&log, nil))
	calls := 0
	f.store.Hold(t.Context(), viaSubtree, func(held context.Context, lease *Lease) {
		if calls++; calls > 1 {
			f.ok(f.store.Settle(held, lease, nil))
			return
		}
		must(f.store.engine.db.ExecContext(held, "DELETE FROM leases"))
		_ = f.store.Settle(held, lease, nil) // a caller that swallows the refusal
		f.same("why the work ends", context.Cause(held), ErrLeaseLost)
		f.same("warnings so far", strings.Count(log.String(), "lost its lease"), 1)
	})
	f.same("calls of work", calls, 2)
}

func TestALeaseFromBeforeTheClockWasSetBackIsTakenOver(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.store.claim(t.Context(), viaSubtree)
	for _, c := range []struct {
		endsIn time.Duration
		taken  bool
	}{{leaseTerm, false}, {time.Hour, true}} {
		must(f.store.engine.db.ExecContext(t.Context(), "UPDATE leases SET node_id = 'other', expires_at = ?", c.endsIn.Microseconds()))
		f.same("taken over when it ends in "+c.endsIn.String(), f.store.claim(t.Context(), viaSubtree) != nil, c.taken)
	}
}

func TestRemovingTheLockFileLetsNoSecondProcessIn(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be removed")
	}
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.ok(os.Remove(filepath.Join(f.location.DataDir, lockFile)))
	_, err := Open(t.Context(), Options{Location: f.location})
	f.failsWith(err, "already in use")
	f.reopen()
}
