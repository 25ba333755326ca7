package ucri1_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/google/uuid"
)

const (
	incidentMessage = "incident_transfer/1.0/incident"
	ackMessage      = "incident_transfer/1.0/acknowledgement"
	noteMessage     = "notification_text/1.0/notification"
	receiptMessage  = "transport_layer_messages/1.0/message_delivery_status"
)

// playAllOperations uses each of the twelve in both directions.
func (s *site) playAllOperations() {
	s.alt.call("GET home", "", http.StatusOK, `"ucriVersion":"1.1"`, "/api/incidents/")
	s.playIncidentFromTheStation()
	s.playIncidentToTheStation()
	s.playRequestFromTheStation()
	s.playRequestToTheStation()
	s.playCatalogues()
}

func TestAllOperations(t *testing.T) { newSite(t, siteOptions{}).playAllOperations() }

func (s *site) playIncidentFromTheStation() {
	guid := uuid.NewString()
	path := "incidents/" + guid
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "LST-ESSEN", ""), http.StatusCreated)
	if m := s.receive(essen, incidentMessage, guid, `"street":"Prüfweg"`, `"internalId":"4711"`); m.Source != alt {
		s.t.Errorf("the incident came from %s", m.Source)
	}
	s.alt.expect(path+"/acknowledgements/retrieved", `"status":"Accepted"`, guid)
	s.send(alt, ackMessage, acknowledgement(guid, "rejected"))
	s.alt.expect(path+"/acknowledgements/confirm", `"status":"Rejected"`, `"cause":"Grund"`)

	s.alt.call("POST "+path+"/messages", `{"message": "Tor 3"}`, http.StatusOK)
	s.receive(essen, noteMessage, guid, `"message":"Tor 3"`)
	s.send(alt, noteMessage, fmt.Sprintf(`{"sharedIncidentId": %q, "notifications": [
		{"timestamp": "2026-07-04T10:07:00Z", "message": "eins"}, {"timestamp": "2026-07-04T10:08:00Z", "message": "zwei", "category": "Lage"}]}`, guid))
	s.alt.expect(path+"/messages", `"message":"eins"`)
	s.alt.expect(path+"/messages", `"message":"Lage: zwei"`)
	s.send(alt, "incident_transfer/1.0/completion", fmt.Sprintf(`{"sharedIncidentId": %q, "status": "aborted", "completedAt": "2026-07-04T11:00:00Z"}`, guid))
	s.alt.expect(path+"/messages", "Einsatz abgebrochen am 04.07.2026 13:00")
}

func (s *site) playIncidentToTheStation() {
	guid := uuid.NewString()
	path := "incidents/" + guid
	s.send(alt, "incident_transfer_with_patient/1.0/incident", newIncident(guid, `, "patients": [{"name": "Muster"}], "informers": [{"name": "Probe"}]`))
	s.alt.expect("incidents", guid, `"sender":"LST-ESSEN"`, `"target":"LST-ALT"`, `{"key":"MissionStreet","value":"Markt"}`, `{"key":"PatientLastName","value":"Muster"}`)
	s.alt.call("PUT "+path+"/acknowledgements/retrieved", `{"status": "Accepted"}`, http.StatusOK)
	s.alt.call("PUT "+path+"/acknowledgements/confirm",
		`{"status": "Accepted", "timestamp": "2026-07-04T10:06:00Z", "appendices": [{"key": "TargetIncidentID", "value": "0815"}]}`, http.StatusOK)
	s.receive(essen, "incident_transfer_with_patient/1.0/acknowledgement", guid, `"status":"accepted"`, "2026-07-04T10:06:00Z", "Einsatznummer: 0815")
}

func (s *site) playRequestFromTheStation() {
	guid := uuid.NewString()
	path := "incidents/" + guid + "/resourceRequests/"
	s.alt.call("POST incidents", oldIncident(guid, "LST-ALT", "LST-ESSEN",
		`, "requestedResources": [{"requestId": "r1", "resourceType": "RTW"}, {"requestId": "r2", "resourceType": "NEF"}]`), http.StatusCreated)
	s.receive(essen, "resource_request/1.0/resource_request", `"resourceRequestId":"r1"`, `"resourceType":"NEF"`)
	s.alt.expect("incidents/" + guid + "/acknowledgements/retrieved")

	const at = `"acknowledgedAt": "2026-07-04T10:06:00Z"`
	s.send(alt, "resource_request/1.0/acknowledgement", `{"resourceRequestId": "r1", "acknowledgementStatus": "accepted", `+at+`}`)
	s.alt.expect(path+"r1/acceptTemporary", `"requestId":"r1"`)
	s.send(alt, "resource_request/1.0/acknowledgement", `{"resourceRequestId": "r2", "acknowledgementStatus": "rejected", "comment": "keins frei", `+at+`}`)
	s.alt.expect(path+"r2/reject", `"reason":"keins frei"`)
	s.send(alt, "resource_request/1.0/resource_acknowledgement", `{"resourceRequestId": "r1", `+at+`, "acknowledgedResources": [
		{"resourceId": "a", "resourceName": "1-83-1", "resourceType": "RTW"}, {"resourceId": "b", "resourceName": "1-83-2", "resourceType": "RTW"}]}`)
	s.alt.expect(path+"r1/accept", `"resourceName":"1-83-1"`, "Kennung: a")
	s.alt.expect(path+"r1/accept", `"resourceName":"1-83-2"`)
	s.send(alt, "resource_request/1.0/resource_deployed",
		`{"resourceRequestId": "r1", "resourceId": "a", "resourceName": "1-83-1", "resourceType": "RTW", "deployedAt": "2026-07-04T10:07:00Z"}`)
	s.alt.expect(path+"r1/confirmTurnOut", `"resourceId":"a"`)
}

func (s *site) requestResources(guid string) {
	s.send(alt, "resource_request/1.0/resource_request", newIncident(guid, `, "patients": [{"name": "Muster"}], "requestedResources": [
		{"resourceRequestId": "q1", "resourceType": "RTW", "resourceName": "Rettungswagen"}, {"resourceRequestId": "q2", "resourceType": "NEF", "resourceName": "Notarzt"}]`))
	s.alt.expect("incidents", `"requestId":"q1"`, `"resourceName":"Notarzt"`)
}

func (s *site) playRequestToTheStation() {
	guid := uuid.NewString()
	path := "POST incidents/" + guid + "/resourceRequests/"
	s.requestResources(guid)
	s.alt.call(path+"q1/acceptTemporary", `{"requestId": "q1", "message": "suche"}`, http.StatusAccepted)
	s.receive(essen, "resource_request/1.0/acknowledgement", `"resourceRequestId":"q1"`, `"accepted"`, "suche")
	for _, name := range []string{"1-83-1", "1-83-2"} {
		s.alt.call(path+"q1/accept", `{"resourceType": "RTW", "resourceName": "`+name+`"}`, http.StatusAccepted)
		s.receive(essen, "resource_request/1.0/resource_acknowledgement", `"resourceName":"`+name+`"`)
	}
	s.alt.call(path+"q1/confirmTurnOut", `{"resourceId": "7", "resourceName": "1-83-1", "timestamp": "2026-07-04T10:07:00Z"}`, http.StatusAccepted)
	s.receive(essen, "resource_request/1.0/resource_deployed", `"resourceId":"7"`, `"deployedAt":"2026-07-04T10:07:00Z"`)
	s.alt.call(path+"q2/reject", `{"reason": "keins frei"}`, http.StatusAccepted)
	s.receive(essen, "resource_request/1.0/acknowledgement", `"resourceRequestId":"q2"`, `"rejected"`, "keins frei")
}

func (s *site) playCatalogues() {
	for _, c := range []struct{ app, path, stations, partners string }{
		{"classification_catalogue/1.0/", "classifications", `"classificationGroup":"Brand"`, `{"abbreviation": "F3", "description": "Feuer", "classificationGroup": "F"}`},
		{"resource_type_catalogue/1.0/", "resourceTypes", `"description":"Rettungswagen"`, `{"abbreviation": "F3", "description": "Fahrzeug"}`},
	} {
		id := uuid.NewString()
		s.send(alt, c.app+"request", fmt.Sprintf(`{"requestId": %q}`, id))
		s.receive(essen, c.app+"response", id, c.stations)

		// The first call asks Essen, since Bochum has no catalogues. It may give up before the answer is there.
		asked := make(chan struct{})
		go func() {
			defer close(asked)
			_, _ = s.alt.send(s.ctx, http.MethodGet, c.path, "")
		}()
		id = s.requestID(s.receive(essen, c.app+"request"))
		s.send(alt, c.app+"response", fmt.Sprintf(`{"requestId": %q, "catalogueVersion": "1", "catalogue": [%s]}`, id, c.partners))
		s.flush()
		<-asked
		s.alt.call("GET "+c.path, "", http.StatusOK, `"abbreviation":"F3"`)
	}
}

// flush returns once all that Essen has sent to the first station is through, and fails if any made a call.
func (s *site) flush() {
	s.t.Helper()
	guid := uuid.NewString()
	s.send(alt, incidentMessage, newIncident(guid, ""))
	s.alt.expect("incidents", guid)
}
