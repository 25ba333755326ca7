//go:build linux

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

// ucri1Incident is the part of a UCRI 1 incident that the ledger follows.
type ucri1Incident struct {
	ID         string          `json:"id"`
	SharedID   string          `json:"sharedIncidentId"`
	Sender     string          `json:"sender"`
	Target     string          `json:"target"`
	Appendices []ucri1Appendix `json:"appendices"`
}

type ucri1Appendix struct {
	Key   string `json:"key"`
	Value any    `json:"value"`
}

// addUCRI1 adds a network of one UCRI 1 control room, which the preset maps, and returns that station.
func (w *world) addUCRI1(s *site, name, stationName string) *party {
	n := s.addNetwork(name, "ucri1")
	station, listener := w.addStation(n, stationName), testenv.FreeAddress(w.t)
	room, err := fakeucri1.Start(w.t.Context(), fakeucri1.Options{
		Account: fakeucri1.Login{ClientID: "gateway", Secret: "out"}, Wrap: refuseUnmappable,
		PartnerURL: "http://" + listener + "/api", Login: fakeucri1.Login{ClientID: "room", Secret: "in"},
		OnCall: func(call fakeucri1.Call) {
			if err := w.hearUCRI1(station, call); err != nil {
				w.t.Errorf("%s cannot read %+v: %v", station.Name, call, err)
			}
		},
	})
	w.must(err)
	w.t.Cleanup(room.Close)
	address, err := url.Parse(room.URL)
	w.must(err)
	link := proxy.Start(w.t, address.Host)
	n.links, n.down, n.up = []*proxy.Proxy{link}, link.Cut, link.Heal
	n.Settings = fmt.Sprintf(`listen: {address: %q, plaintext: true}, stations: [{address: %s, url: "http://%s/api", `+
		`account: {client_id: room, secret: in}, login: {client_id: gateway, secret: out}}]`, listener, station.Name, link.Address)
	n.publish = func(ctx context.Context, _ int, payload []byte) error {
		answer, err := room.Send(ctx, http.MethodPost, "incidents", string(payload))
		if err == nil && answer.Status != http.StatusCreated {
			err = fmt.Errorf("the incident was answered with %d: %s", answer.Status, answer.Body)
		}
		return err
	}
	return station
}

// refuseUnmappable makes the dead letters that other networks owe to their mapping. The preset maps everything.
func refuseUnmappable(room http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		switch {
		case err != nil:
			w.WriteHeader(http.StatusRequestTimeout)
		case bytes.Contains(body, []byte(unmappable)):
			w.WriteHeader(http.StatusBadRequest)
		default:
			r.Body = io.NopCloser(bytes.NewReader(body))
			room.ServeHTTP(w, r)
		}
	})
}

// asUCRI1Incident also fits m to UCRI 1, which knows an incident by a GUID alone, and always reports its delivery.
func asUCRI1Incident(l *lane, m *ledger.Message) []byte {
	m.ID, m.Ack = uuid.NewSHA1(uuid.Nil, []byte(m.ID)).String(), ucri.AckAll
	m.Incident = m.ID
	return encode(ucri1Incident{
		ID: m.ID, SharedID: m.ID, Sender: l.from.Name, Target: l.to.Name,
		Appendices: []ucri1Appendix{{"Issue", m.Text}, {"MissionDestination", "Essen"}},
	})
}

func (w *world) hearUCRI1(station *party, call fakeucri1.Call) error {
	switch path.Base(call.Path) {
	case "incidents":
		var incident ucri1Incident
		err := json.Unmarshal([]byte(call.Body), &incident)
		arrival := ledger.Arrival{Lane: ledger.Lane{From: w.oidOf(incident.Sender), To: w.oidOf(incident.Target)}, ID: incident.ID}
		arrival.Incident = incident.SharedID
		for _, appendix := range incident.Appendices {
			if appendix.Key == "Issue" {
				arrival.Text = fmt.Sprint(appendix.Value)
			}
		}
		w.ledger.Arrived(arrival)
		return err
	case "retrieved":
		// A receipt has no id here, so the ledger tells receipts apart by their bodies, which hold their times.
		receipt := ledger.Receipt{MessageID: call.Body, About: strings.Split(call.Path, "/")[1], To: station.OID, Status: ucri.Undeliverable}
		if strings.Contains(call.Body, `"status":"Accepted"`) {
			receipt.Status = ucri.Delivered
		}
		w.ledger.Reported(receipt)
		return nil
	default:
		return fmt.Errorf("nobody has given cause for a call to %s", call.Path)
	}
}
