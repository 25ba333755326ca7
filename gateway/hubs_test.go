package gateway

import (
	"fmt"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

// newHubSites returns Nord, which has the network, and a hub, which has Essen and
// knows Kiel. Neither is started.
func newHubSites(t *testing.T) (nord, hub *site, p *pipe) {
	nord, p = newPipeSite(t)
	nord.write("gateway.yaml", strings.ReplaceAll(nord.read("gateway.yaml"), string(essenOID), "1.2.3.4.5.7"))
	hub = newFolder(t)
	address := testenv.FreeAddress(t)
	hub.edit("gateway.yaml", string(nordOID), string(ruhrOID))
	hub.edit("gateway.yaml", "127.0.0.1:0", address)
	hub.edit("gateway.yaml", "accounts:\n", fmt.Sprintf(`  - {oid: %[1]s, name: Kiel, apps: [incident_transfer/1.0, notification_text/1.0], key_file: key.pub.pem}
accounts:
  - {username: nord, password: login, oids: [%[1]s]}
`, kielOID))
	nord.write("hub-password", "login\n")
	nord.edit("gateway.yaml", "networks:\n", fmt.Sprintf(`hubs:
  - {url: "http://%s/ucrm/client/v0", login: {username: nord, password_file: hub-password}, oids: [%s]}
networks:
`, address, kielOID))
	return nord, hub, p
}

func TestAStationAndAHubsClientReachEachOther(t *testing.T) {
	nord, hub, p := newHubSites(t)
	hub.start()
	nord.start()
	hub.awaitStatus(kielOID, ucri.Online)

	sent := hub.send(kielOID, "incident", ucriIncident(1))
	p.expect("nr", incidentID(1), "von", "LST-ESSEN", "an", "LST-KI")
	hub.expect("refMessageId", sent.MessageID, "statusCode", "200")

	p.deliver(onKiel(fromKiel("K-1")))
	hub.expect("internalId", "K-1")
	p.expect("bezug", "K-1", "code", "200")
}

func TestTheConnectionCheckNamesWhatAHubObjectsTo(t *testing.T) {
	nord, hub, _ := newHubSites(t)
	expect := func(want string) {
		t.Helper()
		findings := nord.load().CheckConnections(t.Context())
		if got := fmt.Sprint(findings[len(findings)-1]); !strings.Contains(got, "hub 127.0.0.1 at") || !strings.Contains(got, want) {
			t.Errorf("got %s, want %q in it", got, want)
		}
	}
	expect("refused")
	hub.start()
	expect("<nil>")
	nord.edit("gateway.yaml", "oids: ["+string(kielOID), "oids: [1.2.3.4.5.20")
	expect("does not list 1.2.3.4.5.20;")
	nord.write("hub-password", "wrong")
	expect(`logging in as "nord"`)
}

func TestAHubsOperatorGetsTheKeyThatTheGatewayHasMade(t *testing.T) {
	nord, _, _ := newHubSites(t)
	nord.edit("gateway.yaml", "signing: {key_file: key.pem}\n", "")
	if _, err := nord.load().HubRegistrations(t.Context()); !strings.Contains(fmt.Sprint(err), "start the gateway once") {
		t.Errorf("before the first start: %v", err)
	}
	want := must(nord.start().essen.Participant(t.Context(), kielOID))
	for _, when := range []string{"running", "stopped"} {
		got := must(nord.load().HubRegistrations(t.Context()))[0].Participants[0]
		if got.ID != kielOID || got.SystemName != want.SystemName || *got.Key != *want.Key {
			t.Errorf("%s: got %+v, want %+v", when, got, want)
		}
		nord.halt()
	}
}
