package gateway

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/ucrm/ucri"
)

// plainHTTP calls the Client API with no help from the project's own client.
func (s *site) plainHTTP(method, path, authorization, body string) (status int, answer string) {
	s.t.Helper()
	request := must(http.NewRequestWithContext(s.t.Context(), method, s.URLs().Client+path, strings.NewReader(body)))
	request.Header.Set("Authorization", authorization)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	s.check(err)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func TestMosquittoWithStockTools(t *testing.T) {
	s, broker := newSite(t), mosquitto.Start(t, mosquitto.Options{})
	_, err := exec.LookPath("mosquitto_pub")
	testenv.Require(t, err == nil, "mosquitto_pub")
	s.edit("gateway.yaml", "key_file: key.pub.pem", "unsigned: true")
	s.addNetwork(mqttNetwork(broker.Address)).start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)
	_, answer := s.plainHTTP(http.MethodGet, "/token", "Basic ZXNzZW46Z2VoZWlt", "")
	post := func(path, body string, wantStatus int, wantText string) {
		t.Helper()
		status, text := s.plainHTTP(http.MethodPost, "/messaging/"+path, "Bearer "+field(answer, "token"), body)
		if status != wantStatus || !strings.Contains(text, wantText) {
			t.Fatalf("%s answers %d %s, want %d with %s", path, status, text, wantStatus, wantText)
		}
	}
	const receive = `{"destinations": ["1.2.3.4.5.6"], "maxDelay": 30}`

	host, port, _ := net.SplitHostPort(broker.Address)
	s.check(exec.CommandContext(t.Context(), "mosquitto_pub", "-h", host, "-p", port, "-q", "1", "-t", kielOut, "-m", fromKiel("4711")).Run())
	post("receive", receive, http.StatusOK, "Möwenweg")
	post("commit", `{"destination": "1.2.3.4.5.6", "sequenceId": 1}`, http.StatusNoContent, "")
	kiel.expect("bezug", "4711", "code", "200")

	post("send", fmt.Sprintf(`{"source": "1.2.3.4.5.6", "destinations": ["1.2.3.4.5.20.1"], "ack": "ALL", "payload": {"appId": "incident_transfer",
		"appVersion": "1.0", "schemaId": "incident", "contentType": "application/json", "data": %q}}`, ucriIncident(1)), http.StatusOK, "messageId")
	kiel.expect("typ", "EINSATZ", "nr", incidentID(1))
	post("receive", receive, http.StatusOK, `\"statusCode\":200`)
}

func TestReloadsUnderTrafficLoseAndRepeatNothing(t *testing.T) {
	s, broker := newSite(t), mosquitto.Start(t, mosquitto.Options{})
	s.edit("nord-mqtt.yaml", "ack: ALL", "ack: NONE")
	s.addNetwork(mqttNetwork(broker.Address)).start().awaitStatus(kielOID, ucri.Online)
	kiel := connectKiel(t, broker.Address)
	const messages = 300
	var senders sync.WaitGroup
	defer senders.Wait()
	senders.Go(func() {
		for n := range messages {
			kiel.mqtt.Publish(kielOut, 1, false, fromKiel(fmt.Sprint(n)))
			incident := envelope(kielOID, "incident", ucriIncident(n))
			incident.Ack = ucri.AckNone
			if _, err := s.essen.Send(t.Context(), incident); err != nil {
				t.Error(err)
			}
		}
	})
	for n := range messages {
		switch n % 40 {
		case 10:
			s.edit("nord-mqtt.yaml", "keywords: {", fmt.Sprintf("keywords: {K%d: V%[1]d, ", n))
			s.check(s.Reload())
		case 30:
			// Another spelling of the same address counts as a change, so the network reconnects.
			if text := s.read("gateway.yaml"); strings.Contains(text, "tcp://127.0.0.1") {
				s.edit("gateway.yaml", "tcp://127.0.0.1", "tcp://localhost")
			} else {
				s.edit("gateway.yaml", "tcp://localhost", "tcp://127.0.0.1")
			}
			s.check(s.Reload())
		}
		s.expect("internalId", fmt.Sprint(n))
		kiel.expect("nr", incidentID(n))
	}
	s.deadLetters(0)
}
