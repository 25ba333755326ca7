package gateway

import (
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"strings"
	"sync"
	"testing"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

func TestAFailedPublicationIsRetriedAndARefusedOneIsPassedOver(t *testing.T) {
	s, p := newPipeSite(t)
	p.decide(refuseForNow)
	s.start()
	var sent []ucri.Envelope
	for n := range 5 {
		sent = append(sent, s.send(kielOID, "incident", ucriIncident(n)))
	}
	hiccup := true
	p.decide(func(m adapters.Message) error {
		switch number := field(string(m.Payload), "nr"); {
		case number == incidentID(2):
			return &adapters.RefusedError{Reason: "too large for the broker"}
		case number == incidentID(4) && hiccup:
			hiccup = false
			return errors.New("no answer")
		}
		return nil
	})
	for n, status := range []string{"200", "200", "502", "200", "200"} {
		if status == "200" {
			p.expect("nr", incidentID(n))
		}
		s.expect("refMessageId", sent[n].MessageID, "statusCode", status)
	}
	if letter := s.deadLetters(1)[0]; letter.Reason != "too large for the broker" {
		t.Errorf("got %+v", letter)
	}
}

func TestForgedAndUnmappableMessagesNeverReachTheNetwork(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "    topic: verbund/ein/${to}\n", "    when: data.issue != \"ohne Regel\"\n    topic: verbund/ein/${to}\n")
	s.start()
	for _, wrongKey := range []*rsa.PrivateKey{nil, must(rsa.GenerateKey(rand.Reader, 2048))} {
		_, err := s.login(client.Config{Username: "essen", Key: wrongKey}).Send(t.Context(), envelope(kielOID, "incident", ucriIncident(1)))
		s.check(err)
	}
	s.send(kielOID, "incident", strings.Replace(ucriIncident(2), "{", `{"issue":"ohne Regel",`, 1))
	s.send(kielOID, "incident", ucriIncident(3))

	p.expect("nr", incidentID(3))
	for _, status := range []string{"502", "502", "502", "200"} {
		s.expect("statusCode", status)
	}
	s.deadLetters(3)
}

func TestASenderLearnsAtOnceWhatHasNoRule(t *testing.T) {
	s, _ := newPipeSite(t)
	s.start()
	_, err := s.essen.Send(t.Context(), envelope(kielOID, "completion", "{}"))
	if refusal, ok := client.Refusal(err); !ok || refusal.Code != ucri.CodeUnsupportedMessage {
		t.Errorf("got %v", err)
	}
}

func TestWithoutARuleOnlyANegativeReceiptIsADeadLetter(t *testing.T) {
	s, p := newPipeSite(t)
	withoutReceipts, _, _ := strings.Cut(s.read("nord-mqtt.yaml"), "  - name: receipt")
	s.write("nord-mqtt.yaml", withoutReceipts)
	s.start()
	p.deliver(onKiel(fromKiel("arrives")), onKiel(fromKiel("stranded")), onKiel(legacyIncident("LST-KI", "LST-NEU", "refused")))
	s.expect("internalId", "arrives")
	s.edit("gateway.yaml", "oid: 1.2.3.4.5.6", "oid: 1.2.3.4.5.7")
	s.edit("gateway.yaml", "[1.2.3.4.5.6]", "[1.2.3.4.5.7]")
	s.check(s.Reload())

	letters := s.deadLetters(3)
	if letters[0].Reference != "refused" || letters[1].Reference != "stranded" || !strings.Contains(letters[2].Reason, "did not arrive (502)") {
		t.Errorf("got %+v", letters)
	}
	if len(p.published) > 0 {
		t.Errorf("the network got %s", (<-p.published).Payload)
	}
}

func TestStopLetsAPublicationFinish(t *testing.T) {
	s, p := newPipeSite(t)
	underWay, release := make(chan struct{}), make(chan struct{})
	p.decide(func(adapters.Message) error {
		close(underWay)
		<-release
		return nil
	})
	s.start().send(kielOID, "incident", ucriIncident(1))
	<-underWay
	var stopping sync.WaitGroup
	stopping.Go(s.halt)
	testenv.Eventually(t, "the gateway is stopping", func() bool { return strings.Contains(s.log.String(), "stopping") })
	close(release)
	stopping.Wait()

	p.decide(nil)
	s.start().send(kielOID, "incident", ucriIncident(2))
	p.expect("nr", incidentID(1))
	p.expect("nr", incidentID(2))
}

func refuseForNow(adapters.Message) error { return errors.New("the link is down") }
