package gateway

import (
	"strings"
	"testing"

	"ucrigw/adapters"
)

// The store knows none of these, as it would not after a day.
func TestAnUnchangedAnswerStartsNothingHoweverOldItsFirstCopyIs(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.start()
	deliveries := []adapters.Delivery{onKiel(fromKiel("1")), onKiel("no JSON")}
	for i := range deliveries {
		deliveries[i].Position, deliveries[i].Unchanged = "first", true
	}
	for i, result := range must((<-h.gateways).Submit(t.Context(), deliveries)) {
		if result.Outcome != adapters.Duplicate {
			t.Errorf("delivery %d is %+v", i, result)
		}
	}
}

func TestOneTopicForBothDirectionsIsDoubtedOnlyWhereItEchoes(t *testing.T) {
	s, p := newSharedTopicSite(t)
	warns := func() bool {
		return strings.Contains(strings.Join(s.load().Warnings(), "\n"), "hears its own messages")
	}
	if !warns() {
		t.Error("a broker gets no warning")
	}
	if s.asHook(p); warns() {
		t.Error("a protocol without echoes gets the warning")
	}
}
