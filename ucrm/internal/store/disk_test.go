package store

import (
	"testing"

	"ucrigw/ucrm/ucri"
)

func TestTheReserveIsGivenUpOnAFullDiskAndSetAsideAgain(t *testing.T) {
	dir := t.TempDir()
	f := newFixture(t, Location{DataDir: dir})
	before := measureDisk(dir)
	if before == nil || before.available < 1<<30 {
		t.Skip("this disk does not tell its size, or is nearly full itself")
	}
	f.same("the reserve of a new store", before.reserve, maxReserve)

	full := *before
	full.available = 0
	full.keepReserve(dir)
	f.same("on a full disk", measureDisk(dir).reserve, 0)

	f.send("a", alice, bob, ucri.AckNone)
	f.same("after a write with room to spare", measureDisk(dir).reserve, maxReserve)
}
