package bridge

import (
	"sync/atomic"
	"time"
)

// Stats is what a bridge has counted on this node.
type Stats struct {
	// Ignored counts input that a rule skips on purpose, and retained input that was known.
	Ignored uint64
	// Repeats counts the messages that were sent before and leave no trail, as the items of a list do.
	Repeats uint64
	// Echoes counts the bridge's own publications that came back.
	Echoes           uint64
	StationToStation uint64
	// Transliterated counts characters that the network's charset lacks.
	Transliterated uint64
	// SalvagedInbound and SalvagedOutbound count messages that went out although a part of them was faulty.
	SalvagedInbound, SalvagedOutbound uint64
	// LastReceived and LastPublished are zero until the first message.
	LastReceived, LastPublished time.Time
}

type counters struct {
	ignored, echoes, stationToStation, transliterated atomic.Uint64
	repeats, salvagedInbound, salvagedOutbound        atomic.Uint64
	lastReceived, lastPublished                       atomic.Int64
}

// Stats returns the counts since the bridge was made.
func (b *Bridge) Stats() Stats {
	c := &b.counters
	return Stats{
		Ignored: c.ignored.Load(), Echoes: c.echoes.Load(), StationToStation: c.stationToStation.Load(), Transliterated: c.transliterated.Load(),
		Repeats: c.repeats.Load(), SalvagedInbound: c.salvagedInbound.Load(), SalvagedOutbound: c.salvagedOutbound.Load(),
		LastReceived: timeOf(c.lastReceived.Load()), LastPublished: timeOf(c.lastPublished.Load()),
	}
}

func timeOf(nanoseconds int64) time.Time {
	if nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}
