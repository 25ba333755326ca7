package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneCollector lets the garbage collector run once the heap has grown by 16 MiB
// and a quarter of what is in use, until restore is called. By default it runs
// when the heap has doubled: for a gateway's small heap that is after every hundred
// messages, and under a flood it doubles the peak. The environment's own settings win.
func tuneCollector() (restore func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	const percent, headroom, pieceBytes = 25, 16 << 20, 1 << 20
	// A collection meanwhile would free memory for them to overlap.
	previous := debug.SetGCPercent(-1)
	// These bytes count as in use. They are never touched, so they take no memory. But the
	// runtime clears all of a piece that overlaps used memory, so they come early and in pieces.
	ballast := make([][]byte, headroom*100/percent/pieceBytes)
	for i := range ballast {
		ballast[i] = make([]byte, pieceBytes)
	}
	debug.SetGCPercent(percent)
	return func() {
		debug.SetGCPercent(previous)
		runtime.KeepAlive(ballast)
	}
}
