package metrics

import (
	"testing"
	"time"

	"ucrigw/ucrm/audit"
)

func delivery() audit.Entry {
	now := time.Now()
	return audit.Entry{
		Subject: audit.Subject{From: audit.Route{Kind: audit.Subtree, OID: "1.2.3.4.5.20"}, To: audit.Route{Kind: audit.Client}},
		Step:    audit.Delivered, Time: now, AcceptedAt: now.Add(-time.Second),
	}
}

func TestObservingAllocatesNothing(t *testing.T) {
	var traffic Traffic
	step := delivery()
	if allocations := testing.AllocsPerRun(100, func() { traffic.Observe(step) }); allocations > 0 {
		t.Errorf("got %v allocations", allocations)
	}
}

func BenchmarkObserve(b *testing.B) {
	var traffic Traffic
	step := delivery()
	for b.Loop() {
		traffic.Observe(step)
	}
}
