package gateway

import (
	"fmt"
	"strings"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

// station is Kiel, on MQTT.
type station struct {
	t     *testing.T
	mqtt  paho.Client
	inbox chan adapters.Message
}

func connectKiel(t *testing.T, broker string) *station {
	k := &station{t: t, inbox: make(chan adapters.Message, 1000)}
	k.mqtt = paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + broker).SetClientID("kiel").SetAutoReconnect(false))
	k.await(k.mqtt.Connect())
	t.Cleanup(func() { k.mqtt.Disconnect(1000) })
	k.await(k.mqtt.Subscribe(kielIn, 1, func(_ paho.Client, m paho.Message) {
		k.inbox <- adapters.Message{Topic: m.Topic(), Payload: m.Payload()}
	}))
	return k
}

func (k *station) await(token paho.Token) {
	k.t.Helper()
	if !token.WaitTimeout(testenv.Patience) || token.Error() != nil {
		k.t.Fatalf("Kiel's broker: %v", token.Error())
	}
}

func (k *station) publish(payload string) {
	k.t.Helper()
	k.await(k.mqtt.Publish(kielOut, 1, false, payload))
}

func (k *station) expect(pairs ...string) {
	k.t.Helper()
	expectNext(k.t, k.inbox, pairs...)
}

func TestAnIncidentCrossesMQTTEachWayWithItsReceipt(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	s.addNetwork(mqttNetwork(broker.Address)).start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)

	kiel.publish(fromKiel("4711"))
	incident := s.expect("internalId", "4711", "sentByDispatcherAt", "2026-07-04T10:05:08Z", "classifications", "[F3]")
	if incident.Source != kielOID {
		t.Errorf("the source is %s", incident.Source)
	}
	kiel.expect("typ", "QUITTUNG", "bezug", "4711", "code", "200")

	sent := s.send(kielOID, "incident", ucriIncident(1))
	kiel.expect("typ", "EINSATZ", "von", "LST-ESSEN", "stichwort", "B3", "zeit", "04.07.2026 12:05:08")
	s.expect("refMessageId", sent.MessageID, "statusCode", "200")
}

func TestBadInputNeverBlocksWhatFollows(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	s.addNetwork(mqttNetwork(broker.Address)).start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)
	bad := []string{
		`{"typ": "EINSATZ", "ort": "Möwenweg`,
		"\x00\xff\x81\x00\x01",
		`{"typ": "UNBEKANNT"}`,
		strings.Repeat("[", 1000),
		strings.Replace(fromKiel("oversize"), "Möwenweg", strings.Repeat("x", 1<<20), 1),
		legacyIncident("LST-ESSEN", "LST-KI", "spoofed"),
		legacyIncident("1.2.3.4.5.6", "1.2.3.4.5.6", "spoofed by OID"),
		legacyIncident("LST-KI", "LST-NIRGENDS", "unknown address"),
		legacyIncident("LST-KI", "9.9.9", "unknown OID"),
		strings.Replace(fromKiel("bad time"), "04.07.2026", "Möwenweg", 1),
	}
	for i, payload := range bad {
		kiel.publish(payload)
		if number := field(payload, "nr"); i >= len(bad)-3 {
			kiel.expect("bezug", number, "code", "502")
		}
		kiel.publish(fromKiel(fmt.Sprint(i)))
		s.expect("internalId", fmt.Sprint(i))
		kiel.expect("bezug", fmt.Sprint(i), "code", "200")
	}
	for i, letter := range s.deadLetters(len(bad)) {
		if string(letter.Original) != bad[i] || letter.Reason == "" {
			t.Errorf("dead letter %d holds %.50q because %q", i, letter.Original, letter.Reason)
		}
	}
	if strings.Contains(s.log.String(), "Möwenweg") {
		t.Error("a payload is in the log")
	}
}

func TestMessagesWaitWhileTheBrokerIsOutOfReach(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	link := proxy.Start(t, broker.Address)
	link.Cut()
	s.addNetwork(mqttNetwork(link.Address)).start().awaitStatus(kielOID, ucri.Offline)
	kiel := connectKiel(t, broker.Address)
	for n := range 20 {
		s.send(kielOID, "incident", ucriIncident(n))
	}
	if findings := s.load().CheckConnections(t.Context()); findings[0].Err != nil || findings[1].Err == nil {
		t.Errorf("the store should pass the check, and the broker fail it: %v", findings)
	}

	link.Heal()
	for n := range 20 {
		kiel.expect("nr", incidentID(n))
	}
	s.awaitStatus(kielOID, ucri.Online)
	if log := s.log.String(); strings.Count(log, "network connected") != 1 || strings.Contains(log, "reason=connecting\n") {
		t.Error("the log should tell of the connection once, and not warn of the first try")
	}
}
