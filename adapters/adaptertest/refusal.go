package adaptertest

import (
	"strings"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func (t *testCase) oversize() {
	t.need(t.TooLarge > 0, "TooLarge")
	r := t.connect(longTimeout)
	before, after := t.message("before"), t.message(strings.Repeat("a", t.TooLarge/2))
	confirmed, err := r.Try(before, t.message(strings.Repeat("patient", t.TooLarge/len("patient")+1)), after)
	if confirmed != 1 || !harness.Refused(err) {
		t.Fatalf("Publish = %d, %v; want 1 and a refusal", confirmed, err)
	}
	if strings.Contains(err.Error(), "patient") {
		t.Errorf("the refusal quotes the payload: %.200v", err)
	}
	r.MustPublish(after)
	if got := firstArrivals(t.arrivals(r, nil, []adapters.Message{before, after})); len(got) != 2 {
		t.Errorf("these came: %.20q", got)
	}
}

func (t *testCase) refusedLogin() {
	t.need(t.WrongLogin != "", "WrongLogin")
	r := t.prepare(t.WrongLogin, t.topics()...)
	refusal := r.Check(t.Context(), t.topics())
	if refusal == nil {
		t.Fatal("Check passes")
	}
	r.Start()
	r.AwaitDown(refusal.Error())
	failure := t.mustNotPublish(r)
	r.Stop()
	said := r.Journal() + refusal.Error() + failure
	if strings.Contains(said, "connected=true") || strings.Contains(said, t.WrongPassword) {
		t.Errorf("the adapter was connected, or has told the password:\n%s", said)
	}
}

func (t *testCase) refusedSubscription() {
	t.need(t.ForbiddenTopic != "", "ForbiddenTopic")
	topics := []string{t.ForbiddenTopic, t.Topic}
	r := t.prepare(t.Settings(longTimeout), topics...)
	if err := r.Check(t.Context(), topics); err == nil || !strings.Contains(err.Error(), t.ForbiddenTopic) {
		t.Errorf("Check = %v; want it to name %s", err, t.ForbiddenTopic)
	}
	r.Start()
	r.AwaitDown(t.ForbiddenTopic)

	// The other topic flows all the same.
	message := t.message("allowed")
	t.Send(message)
	r.Expect(message)
	if strings.Contains(r.Journal(), "connected=true") {
		t.Error("the adapter was connected while deaf to a topic")
	}
}
