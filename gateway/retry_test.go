package gateway

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func TestANetworksLastAnswerIsShownAndItsWaitIsKept(t *testing.T) {
	s, p := newPipeSite(t)
	var tries atomic.Int32
	p.decide(func(adapters.Message) error {
		if tries.Add(1) == 1 {
			return errors.New("the first answer")
		}
		return &adapters.RetryAfterError{Wait: time.Hour, Err: errors.New("the quota is used up")}
	})
	s.withAdmin().start()
	sent := s.send(kielOID, "incident", ucriIncident(1))
	commands := s.commands()
	testenv.Eventually(t, "the status has the last answer", func() bool {
		status := must(commands.Status(t.Context()))
		return strings.Contains(fmt.Sprint(status.Findings()), sent.MessageID+" from "+string(essenOID)+" to "+string(kielOID)+", try 2: the quota is used up")
	})
	timeline := adminapi.Timelines(must(commands.Trace(t.Context(), sent.MessageID, 10)))[0]
	if timeline.Latest().Step != audit.Accepted || timeline.Steps[1].Detail != "try 2 failed: the quota is used up" {
		t.Errorf("got %+v", timeline)
	}
	v := s.visitor().loggedIn()
	v.sees("/", "is being retried", "the quota is used up")
	v.sees("/messages", "Could not be handed on", "the quota is used up")
	if tries.Load() != 2 {
		t.Errorf("it was tried %d times", tries.Load())
	}
}

func TestA504SaysWhenANetworkMayHaveTheMessage(t *testing.T) {
	s, p := newPipeSite(t)
	failures := map[string]error{incidentID(1): adapters.ErrNotConnected, incidentID(2): errors.New("no confirmation")}
	p.decide(func(m adapters.Message) error {
		// The wait keeps a later try from being under way at the deadline.
		return &adapters.RetryAfterError{Wait: time.Hour, Err: failures[field(string(m.Payload), "nr")]}
	})
	s.start()
	wantUnknown := map[string]bool{}
	for n, to := range []ucri.OID{kielOID, "1.2.3.4.5.20.10"} {
		message := envelope(to, "incident", ucriIncident(n+1))
		message.Timeout = ucri.MinTimeout
		wantUnknown[must(s.essen.Send(t.Context(), message)).MessageID] = n == 1
	}
	for range wantUnknown {
		receipt := s.expect("statusCode", "504").Payload.Data
		if strings.Contains(receipt, "outcome unknown") != wantUnknown[field(receipt, "refMessageId")] {
			t.Errorf("got %s", receipt)
		}
	}
}
