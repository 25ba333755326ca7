//go:build linux

package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/mochi"
)

func TestTheLedgerCatchesAnAckBeforeTheStore(t *testing.T) {
	t.Parallel()
	overlay := filepath.Join(t.TempDir(), "overlay.json")
	w := newWorld(t)
	w.write(overlay, encode(map[string]map[string]string{"Replace": {
		testenv.Checkout(t, "cmd", "ucrigw", "plugins.go"): testenv.Checkout(t, "internal", "test", "e2e", "testdata", "planted.go"),
	}}))
	w.program = binary.Build(t, "-overlay", overlay)

	lost := 0
	for _, v := range w.stopOnAFullDisk() {
		if v.Guarantee == ledger.Kept && strings.Contains(v.Problem, "never stored it") {
			lost++
		}
	}
	if lost == 0 {
		t.Error("the ledger has found no message that was acknowledged and not stored")
	}
	t.Logf("the ledger has found %d lost messages", lost)
}

// This is the same story without the planted fault.
func TestStoppingOnAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.stopOnAFullDisk()
	w.conclude()
}

// stopOnAFullDisk returns what is amiss once a message from after the restart has arrived.
func (w *world) stopOnAFullDisk() []ledger.Violation {
	broker := mochi.Start(w.t, mochi.Options{})
	nord := w.addSite("nord")
	coast, gateway := w.addMQTT(nord, "coast", broker.Address), nord.nodes[0]
	coast.reorders = true
	w.addLane(w.addStation(coast, "kiel"), w.addClient(nord, "essen"))
	w.start()
	w.release(50)
	w.catchUp()

	gateway.FillDisk(0)
	w.release(50)
	w.require("the gateway fails to store a message", func() bool { return w.confirmed() && strings.Contains(gateway.Log(), "cannot be stored") })
	// Unlike SIGKILL, this makes sure that the broker has read each acknowledgement.
	gateway.Stop()
	gateway.Start()
	gateway.awaitConnected()

	afterwards := w.ledger.Spare("the time after the restart", []ledger.Lane{w.lanes[0].key()})
	w.release(1)
	w.require("a further message arrives", afterwards.Decided)
	violations, _ := w.check()
	return violations
}
