package gateway

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/fakekafka"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

const koelnOID ucri.OID = "1.2.3.4.5.21.1"

// kafkaStation is Köln, with a Kafka client other than the adapter's.
type kafkaStation struct {
	t      *testing.T
	broker *fakekafka.Server
	client *kgo.Client
}

// addWest adds a network on Kafka, and enters Kiel and Köln in each other's address books.
func (s *site) addWest() *kafkaStation {
	broker := fakekafka.Start(s.t, fakekafka.Options{})
	broker.CreateTopic(s.t, "verbund.aus", 3)
	broker.CreateTopic(s.t, "verbund.ein", 3)
	s.edit("west-kafka.yaml", "address: LST-KI", "address: LST-K")
	s.edit("west-kafka.yaml", "  partners:\n", fmt.Sprintf("  partners:\n    - {address: KIEL, oid: %s}\n", kielOID))
	s.edit("nord-mqtt.yaml", "  partners:\n", fmt.Sprintf("  partners:\n    - {address: KOELN, oid: %s}\n", koelnOID))
	s.addNetwork(fmt.Sprintf("  - {name: west, mapping: west-kafka.yaml, adapter: {type: kafka, brokers: [%q]}}\n", broker.Address))
	return &kafkaStation{s.t, broker, broker.Client(s.t, kgo.ConsumeTopics("verbund.ein"))}
}

func (k *kafkaStation) publish(payload string) {
	k.t.Helper()
	record := &kgo.Record{Topic: "verbund.aus", Key: []byte("LST-K"), Value: []byte(payload)}
	if err := k.client.ProduceSync(k.t.Context(), record).FirstErr(); err != nil {
		k.t.Fatal(err)
	}
}

func (k *kafkaStation) expect(pairs ...string) *kgo.Record {
	k.t.Helper()
	ctx, cancel := context.WithTimeout(k.t.Context(), testenv.Patience)
	defer cancel()
	for ctx.Err() == nil {
		if records := k.client.PollRecords(ctx, 1).Records(); len(records) > 0 {
			requireFields(k.t, string(records[0].Value), pairs...)
			return records[0]
		}
	}
	k.t.Fatalf("Köln got no record with %q", pairs)
	return nil
}

func TestAStationOnMQTTReachesOneOnKafka(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	koeln := s.addNetwork(mqttNetwork(broker.Address)).addWest()
	s.start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)

	kiel.publish(legacyIncident("LST-KI", "KOELN", "KI-1"))
	incident := koeln.expect("typ", "EINSATZ", "von", "KIEL", "an", "LST-K", "stichwort", "B3", "zeit", "04.07.2026 12:05:08")
	if string(incident.Key) != "LST-K" {
		t.Errorf("the key is %q", incident.Key)
	}
	kiel.expect("typ", "QUITTUNG", "bezug", "KI-1", "code", "200")

	// Each network keeps its own number for the incident.
	koeln.publish(fmt.Sprintf(`{"typ":"ANTWORT","von":"LST-K","an":"KIEL","bezug":%q,"nr":"K-9","zeit":"04.07.2026 12:06:00","angenommen":true}`,
		field(string(incident.Value), "nr")))
	kiel.expect("typ", "ANTWORT", "von", "KOELN", "bezug", "KI-1", "angenommen", "true")
	kiel.publish(strings.Replace(legacyIncident("LST-KI", "KOELN", "KI-1"), "B3", "TH1", 1))
	koeln.expect("typ", "EINSATZ", "nr", "K-9")
	s.deadLetters(0)
}

func TestANetworkFailsOnItsOwn(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	link := proxy.Start(t, broker.Address)
	koeln := s.addNetwork(mqttNetwork(link.Address)).addWest()
	s.start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)

	link.Cut()
	s.awaitStatus(kielOID, ucri.Offline)
	koeln.publish(legacyIncident("LST-K", "KIEL", "waits"))
	koeln.publish(legacyIncident("LST-K", "LST-ESSEN", "passes"))
	s.expect("internalId", "passes")
	koeln.expect("bezug", "passes", "code", "200")
	s.awaitStatus(koelnOID, ucri.Online)

	link.Heal()
	kiel.expect("typ", "EINSATZ", "von", "KOELN")
	koeln.expect("bezug", "waits", "code", "200")

	koeln.broker.Link.Cut()
	s.awaitStatus(koelnOID, ucri.Offline)
	s.send(koelnOID, "incident", ucriIncident(1))
	s.send(kielOID, "incident", ucriIncident(2))
	kiel.expect("nr", incidentID(2))
}
