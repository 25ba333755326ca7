package store

import (
	"math"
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

func TestABatchNeedsRoomForAllOfItUnlessNothingWaits(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	small := Submission{Messages: []Message{f.message("small", alice, bob, ucri.AckNone)}}
	large := Submission{Messages: []Message{f.message("large", alice, bob, ucri.AckNone)}}
	large.Messages[0].Envelope = make([]byte, 8<<20)
	onASmallDisk := func(submissions ...Submission) error {
		return f.store.write(t.Context(), func(tx *transaction) error {
			tx.disk = &disk{available: 8 << 20, fileLimit: math.MaxInt64}
			return tx.checkSpace(Limits{}, submissions...)
		})
	}
	f.ok(onASmallDisk(small, large))
	f.send("a", alice, bob, ucri.AckNone)
	f.ok(onASmallDisk(small, small))
	f.same("behind a message that waits", onASmallDisk(small, large), errDiskFull)
}
