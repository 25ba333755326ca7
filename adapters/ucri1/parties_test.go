package ucri1_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

func TestAnAccountSpeaksOnlyAsItsStationAndOfItsIncidents(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	path := "incidents/" + guid
	s.requestResources(guid)
	s.zwei.call("POST incidents", oldIncident(uuid.NewString(), "LST-ALT", "LST-ESSEN", ""), http.StatusBadRequest, "speaks only as LST-ZWEI")
	s.zwei.call("POST "+path+"/messages", `{"message": "fremd"}`, http.StatusNotFound)
	s.zwei.call("PUT "+path+"/acknowledgements/confirm", `{"status": "Rejected"}`, http.StatusNotFound)
	s.zwei.call("POST "+path+"/resourceRequests/q1/reject", "{}", http.StatusBadRequest)
	s.alt.call("POST "+path+"/resourceRequests/other/reject", "{}", http.StatusBadRequest)

	// An incident under the same GUID makes no party to the first, and does not take it over.
	s.zwei.call("POST incidents", oldIncident(guid, "LST-ZWEI", "LST-BOCHUM", ""), http.StatusCreated)
	s.zwei.call("PUT "+path+"/acknowledgements/confirm", `{"status": "Rejected"}`, http.StatusNotFound)
	s.alt.call("POST "+path+"/messages", `{"message": "eigen"}`, http.StatusOK)
	s.receive(essen, noteMessage, "eigen")

	// Nor can a partner answer what was sent to another.
	s.send(zwei, ackMessage, acknowledgement(guid, "accepted"))
	s.receive(essen, receiptMessage, "502", "has not sent this incident to LST-ESSEN")
}

func TestTokensAndPartiesOutliveARestartButNotTheirSecret(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	s.send(alt, incidentMessage, newIncident(guid, ""))
	s.alt.expect("incidents")
	confirm := func(token string) int {
		answer, err := s.alt.Request(s.ctx, http.MethodPut, "incidents/"+guid+"/acknowledgements/confirm",
			http.Header{"Authorization": {"Bearer " + token}}, `{"status": "Accepted", "timestamp": "eben"}`)
		s.must(err)
		return answer.Status
	}
	kept, err := s.alt.Token(s.ctx)
	s.must(err)
	revoked, err := s.zwei.Token(s.ctx)
	s.must(err)

	s.restart("zwei-secret", "changed")
	unsigned := kept[:strings.LastIndex(kept, ".")+1]
	for token, want := range map[string]int{kept: 200, revoked: 401, unsigned: 401, unsigned + revoked[len(revoked)-43:]: 401, "": 401} {
		if got := confirm(token); got != want {
			t.Errorf("the token %q gave %d, not %d", token, got, want)
		}
	}
	s.receive(essen, ackMessage, guid, `"accepted"`)
}

func TestTheAppFollowsWhatTheTargetSupports(t *testing.T) {
	s := newSite(t, siteOptions{})
	const patient = `, "patients": [{"appendices": [{"key": "PatientLastName", "value": "Muster"}]}]`
	s.alt.call("POST incidents", oldIncident(uuid.NewString(), "", "LST-ESSEN", patient), http.StatusCreated)
	s.receive(essen, "incident_transfer_with_patient/1.0/incident", `"name":"Muster"`)
	s.alt.call("POST incidents", oldIncident(uuid.NewString(), "", "LST-BOCHUM", patient+`, "requestedResources": [{"resourceType": "RTW"}]`), http.StatusCreated)
	s.receive(bochum, incidentMessage, "Patienten: (Name: Muster)", "Angeforderte Einsatzmittel: (Typ: RTW)")
}

func TestAStationHearsItsOwnSpellingOfAnIncident(t *testing.T) {
	s := newSite(t, siteOptions{})
	for _, name := range []string{strings.ToUpper(uuid.NewString()), "{" + uuid.NewString() + "}", "E 2026-17"} {
		s.alt.call("POST incidents", oldIncident(name, "lst-alt", string(essen), ""), http.StatusCreated)
		_, data, _ := strings.Cut(s.receive(essen, incidentMessage).Payload.Data, `"sharedIncidentId":"`)
		s.alt.expect("incidents/"+name+"/acknowledgements/retrieved", name)
		s.send(alt, ackMessage, acknowledgement(data[:36], "accepted"))
		s.alt.expect("incidents/"+name+"/acknowledgements/confirm", name)
	}
}

func TestIncidentsUnderTheNilGUIDDoNotReplaceEachOther(t *testing.T) {
	s := newSite(t, siteOptions{})
	for _, number := range []string{"17", "18"} {
		s.alt.call("POST incidents", strings.Replace(oldIncident(uuid.Nil.String(), "", "LST-ESSEN", ""), "4711", number, 1), http.StatusCreated)
		s.receive(essen, incidentMessage, `"internalId":"`+number)
		s.alt.expect("incidents/" + number + "/acknowledgements/retrieved")
	}
}

func TestNotesReachAllWhoShareAnIncident(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	s.send(alt, incidentMessage, newIncident(guid, ""))
	s.alt.expect("incidents")
	// Those to whom it was passed on in vain do not share it, and the 400 is all that the station hears of them.
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "NIEMAND", ""), http.StatusBadRequest, "unknown address")
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "LST-ZWEI", ""), http.StatusBadRequest, "same network")
	for range 2 {
		s.alt.call("POST incidents/"+guid+"/messages", `{"message": "ja"}`, http.StatusOK)
		s.receive(essen, noteMessage, `"ja"`)
	}
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "LST-BOCHUM", ""), http.StatusCreated)
	s.receive(bochum, incidentMessage)
	s.alt.expect("incidents/"+guid+"/acknowledgements/retrieved", `"Accepted"`)

	s.alt.call("POST incidents/"+guid+"/messages", `{"message": "an beide"}`, http.StatusBadRequest, "does not support notification_text")
	s.receive(essen, noteMessage, "an beide")
	s.alt.expect("incidents/"+guid+"/messages", "Ihre Mitteilung an LST-BOCHUM wurde nicht zugestellt")
}

func TestConfirmOfAResourceRequest(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	s.requestResources(guid)
	s.alt.call("PUT incidents/"+guid+"/acknowledgements/confirm", `{"status": "Accepted"}`, http.StatusOK)
	s.receive(essen, noteMessage, "Einsatz angenommen")
	s.alt.call("PUT incidents/"+guid+"/acknowledgements/confirm", `{"status": "Vielleicht"}`, http.StatusBadRequest)
	s.alt.call("PUT incidents/"+guid+"/acknowledgements/retrieved", `{"status": "Rejected", "cause": "Störung"}`, http.StatusOK)
	for _, id := range []string{"q1", "q2"} {
		s.receive(essen, "resource_request/1.0/acknowledgement", id, `"rejected"`, "Störung")
	}
}

// The target is a station of a second network, which refuses the incident.
func TestAFailureAfterThe201IsToldAsRejected(t *testing.T) {
	s := newSite(t, siteOptions{})
	far := s.startRoom("far", func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost {
				r.Body = http.NoBody
			}
			next.ServeHTTP(w, r)
		})
	})
	s.write("far.yaml", "{version: 2, extends: ucri1, subtree: 2.999.1.31, name: Fern, addresses: {stations: [{address: A, oid: .1}]}}")
	s.restart("networks:\n", fmt.Sprintf(`networks:
  - name: far
    mapping: far.yaml
    adapter:
      type: ucri1
      listen: {address: "%s", plaintext: true}
      stations: [{address: A, account: {client_id: a, secret: a}, url: "%s", login: {client_id: gateway, secret: out}}]
`, testenv.FreeAddress(t), far.URL))
	guid := uuid.NewString()
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "2.999.1.31.1", ""), http.StatusCreated)
	s.alt.expect("incidents/"+guid+"/acknowledgements/retrieved", `"status":"Rejected"`, "nicht zustellbar", "400 Bad Request")
}

func TestRetrievedWaitsForTheCommit(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "LST-ESSEN", ""), http.StatusCreated)
	s.peek(essen)
	s.flush()
	s.receive(essen, incidentMessage)
	s.alt.expect("incidents/"+guid+"/acknowledgements/retrieved", `"status":"Accepted"`)
}

func TestAStationThatIsDownHoldsUpNoOther(t *testing.T) {
	s := newSite(t, siteOptions{})
	s.zwei.Close()
	s.send(zwei, incidentMessage, newIncident(uuid.NewString(), ""))
	s.await(zwei, ucri.Offline)
	s.flush()
	s.await(alt, ucri.Online)
}
