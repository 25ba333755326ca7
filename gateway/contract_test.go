package gateway

import (
	"context"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ucrigw/adapters"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
)

// hook is a pipe that also serves callers, and whose protocol confirms nothing.
type hook struct {
	*pipe
	gateways chan adapters.Gateway
}

func (h hook) Serve(ctx context.Context, _ []string, gateway adapters.Gateway) {
	h.gateways <- gateway
	<-ctx.Done()
}

func (hook) Caveats() adapters.Caveats {
	return adapters.Caveats{Inbound: "a break loses messages", Outbound: "written, not confirmed"}
}

// asHook puts a hook in the place of the site's pipe.
func (s *site) asHook(p *pipe) hook {
	h := hook{p, make(chan adapters.Gateway, 1)}
	s.plugins[len(s.plugins)-1] = adapters.Plugin{Type: "pipe", NoEcho: true, New: func(adapters.Setup) (adapters.Adapter, error) { return h, nil }}
	return h
}

func TestACallerLearnsWhatBecameOfEachDelivery(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.start()
	cut := onKiel(fromKiel("3"))
	cut.Unreadable = "the frame was not finished"
	results := must((<-h.gateways).Submit(t.Context(), []adapters.Delivery{
		onKiel(fromKiel("1")), onKiel(fromKiel("1")), onKiel(legacyIncident("LST-KI", "LST-KI", "2")), onKiel("Herr Patient"), cut,
	}))

	var outcomes []adapters.Outcome
	for _, result := range results {
		outcomes = append(outcomes, result.Outcome)
		if (result.Reason == "") != (result.Outcome == adapters.Accepted) || strings.Contains(result.Reason, "Patient") {
			t.Errorf("%s has the reason %q", result.Outcome, result.Reason)
		}
	}
	want := []adapters.Outcome{adapters.Accepted, adapters.Duplicate, adapters.Ignored, adapters.DeadLetter, adapters.DeadLetter}
	if diff := cmp.Diff(want, outcomes); diff != "" {
		t.Error(diff)
	}
	if letter := must(s.router.DeadLetter(t.Context(), results[4].DeadLetterID)); letter.Reason != cut.Unreadable {
		t.Errorf("results: %+v; dead letter: %+v", results, letter)
	}
}

func TestCheckpointsOutliveARestart(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.start()
	gateway := <-h.gateways
	s.check(gateway.SaveCheckpoint(t.Context(), "kept", []byte("17\x00\xff"), 0))
	s.check(gateway.SaveCheckpoint(t.Context(), "expired", []byte("x"), 1))
	s.check(gateway.SaveCheckpoint(t.Context(), "removed", []byte("x"), 0))
	s.check(gateway.SaveCheckpoint(t.Context(), "removed", nil, 0))
	if gateway.SaveCheckpoint(t.Context(), "large", make([]byte, 1<<20+1), 0) == nil {
		t.Error("a checkpoint past the limit was taken")
	}
	s.halt()
	s.start()
	gateway = <-h.gateways
	for key, want := range map[string]string{"kept": "17\x00\xff", "expired": "", "removed": "", "large": ""} {
		if got := string(must(gateway.Checkpoint(t.Context(), key))); got != want {
			t.Errorf("%s = %q, want %q", key, got, want)
		}
	}
}

func TestACheckpointIsSwappedOnlyFromTheValueThatItHolds(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.start()
	gateway := <-h.gateways
	s.check(gateway.SaveCheckpoint(t.Context(), "key", []byte("expired"), 1))
	for _, step := range []struct{ old, value, want string }{{"", "a", "a"}, {"", "b", "a"}, {"x", "c", "a"}, {"a", "d", "d"}} {
		swapped := must(gateway.SwapCheckpoint(t.Context(), "key", []byte(step.old), []byte(step.value), 0))
		if got := string(must(gateway.Checkpoint(t.Context(), "key"))); got != step.want || swapped != (got == step.value) {
			t.Errorf("%+v gave %t, and left %q", step, swapped, got)
		}
	}
}

func TestANoticeNeedsAttention(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.withAdmin().start()
	(<-h.gateways).Notify(adapters.Notice{Kind: adapters.Gap, Detail: "deaf for 3 s"})
	testenv.Eventually(t, "the status shows the gap", func() bool {
		status := must(s.commands().Status(t.Context()))
		for _, finding := range status.Findings() {
			if finding.Trouble == adminapi.Gaps && finding.Items[0].Detail == "deaf for 3 s" {
				return true
			}
		}
		return false
	})
	if got := len(s.actors(audit.Gap)); got != 1 {
		t.Errorf("the trail has %d gaps, want 1", got)
	}
}

func TestWithoutEchoesAStationMaySendWhatItWasSent(t *testing.T) {
	s, p := newSharedTopicSite(t)
	s.asHook(p)
	s.edit("nord-mqtt.yaml", "    key: ${from}\n", "")
	p.deliver(adapters.Delivery{Message: s.start().publishIncident(p)})
	s.expect("sharedIncidentId", incidentID(1))
	s.requireEchoes(0)
}

func TestCheckAndTheTrailSayWhatDeliveredMeans(t *testing.T) {
	s, p := newSharedTopicSite(t)
	s.asHook(p)
	var said string
	for _, finding := range s.load().Check() {
		said += finding.Subject + "\n"
	}
	s.start().publishIncident(p)
	for _, step := range must(s.router.Trace(t.Context(), incidentID(1), 10)) {
		said += string(step.Step) + ": " + step.Detail + "\n"
	}
	for _, want := range []string{"inbound: a break loses messages", "outbound: written, not confirmed", "delivered: written, not confirmed"} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is missing in:\n%s", want, said)
		}
	}
}
