package ucrm

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// answer is one way to tell a sender that its message was not delivered.
type answer struct {
	told        peering.Told
	messageType ucri.MessageType
	// data has an element for each message that it takes.
	data []answerData
}

// answerData has the members of all answers. Each app's schema decides whether they fit.
type answerData struct {
	IncidentID string `json:"sharedIncidentId,omitzero"`

	// The apps that hand over incidents and patients.
	Status       string `json:"status,omitzero"`
	DispatcherAt string `json:"acknowledgedByDispatcherAt,omitzero"`
	Cause        string `json:"cause,omitzero"`
	Alternative  string `json:"alternativeProposal,omitzero"`

	// resource_request
	RequestID      string `json:"resourceRequestId,omitzero"`
	RequestStatus  string `json:"acknowledgementStatus,omitzero"`
	AcknowledgedAt string `json:"acknowledgedAt,omitzero"`
	Comment        string `json:"comment,omitzero"`

	// notification_text
	Notifications []answerNote `json:"notifications,omitzero"`
}

type answerNote struct {
	Timestamp string `json:"timestamp"`
	Message   string `json:"message"`
}

// answersTo lists the answers to a dead letter, best first. Their text is for German dispatchers.
func answersTo(item *peering.HubItem, reason string) []answer {
	var original struct {
		IncidentID string `json:"sharedIncidentId"`
		Resources  []struct {
			RequestID string `json:"resourceRequestId"`
		} `json:"requestedResources"`
	}
	// What is missing after an error makes the answers fail their schemas.
	_ = json.Unmarshal([]byte(item.Payload.Data), &original)
	const rejected = "rejected"
	failed, now := item.Payload.Type, time.Now().UTC().Format(time.RFC3339)
	text := fmt.Sprintf("Automatische Antwort: Ihre Nachricht (%s) hat den Empfänger nicht erreicht. Bitte telefonisch übermitteln. Grund: %s", shown(failed.Schema), reason)

	var answers []answer
	reject := func(data ...answerData) {
		acknowledgement := ucri.MessageType{App: failed.App, Version: failed.Version, Schema: "acknowledgement"}
		answers = append(answers, answer{peering.ToldByRejection, acknowledgement, data})
	}
	switch {
	case failed.Schema == "incident":
		reject(answerData{IncidentID: original.IncidentID, Status: rejected, DispatcherAt: now, Cause: text})
		// patient_transport has no cause.
		reject(answerData{IncidentID: original.IncidentID, Status: rejected, DispatcherAt: now, Alternative: text})
	case failed.Schema == "resource_request" && len(original.Resources) > 0:
		var data []answerData
		for _, resource := range original.Resources {
			data = append(data, answerData{RequestID: resource.RequestID, RequestStatus: rejected, AcknowledgedAt: now, Comment: text})
		}
		reject(slices.CompactFunc(data, func(a, b answerData) bool { return a.RequestID == b.RequestID })...)
	}
	// Answers ask for no receipt, so two gateways cannot answer each other's notes for ever.
	if item.AsksForReceipt() {
		note := ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"}
		answers = append(answers, answer{peering.ToldByNote, note, []answerData{{IncidentID: original.IncidentID, Notifications: []answerNote{{now, text}}}}})
	}
	return answers
}

// answerSender tells the sender of a dead letter from a hub, in the station's name,
// since a client may send no receipt. It reports how far that has come, and is
// called again until the hub has the answer. The error is transient.
func (u *UCRM) answerSender(ctx context.Context, item *peering.HubItem, reason string) (peering.Told, error) {
	d := u.directory.Load()
	station, isOurs := d.findLocal(item.Destination)
	sender, known := d.find(item.Source)
	if !isOurs || !known || !sender.route.IsRemote() {
		return peering.ToldNothing, nil
	}
	for i, candidate := range answersTo(item, reason) {
		if checkSupport(sender.record, candidate.messageType) != nil {
			continue
		}
		messages, err := candidate.messages(item, i)
		if err != nil {
			return peering.ToldNothing, err
		}
		switch end, err := u.sendOnce(ctx, station.route.OID, messages); {
		case err != nil:
			return peering.ToldNothing, err
		case end == "":
			return peering.ToldSoon, nil
		case end == audit.Delivered:
			return candidate.told, nil
		}
	}
	return peering.ToldNothing, nil
}

// messages derives their ids from the item, so that it is answered once however often the hub hands it out.
func (a *answer) messages(item *peering.HubItem, choice int) ([]Outgoing, error) {
	messages := make([]Outgoing, len(a.data))
	for i, data := range a.data {
		text, err := json.Marshal(data, jsontext.AllowInvalidUTF8(true))
		if err != nil {
			return nil, err
		}
		id := uuid.NewSHA1(uuid.NameSpaceOID, fmt.Appendf(nil, "answer %d.%d to %s, number %d", choice, i, item.MessageID, item.SequenceID))
		messages[i] = Outgoing{
			Envelope: ucri.Envelope{
				MessageID: id.String(), Ack: ucri.AckNone, Source: item.Destination, Destinations: []ucri.OID{item.Source},
				Payload: ucri.NewPayload(a.messageType, string(text)),
			},
			Remark: "tells the sender of the dead letter " + shown(item.MessageID),
		}
	}
	return messages, nil
}

// sendOnce sends messages as one submission, unless it has before, and returns how they ended: with ""
// while one is on its way, and with audit.Delivered only if all were. A refusal counts as audit.DeadLettered.
func (u *UCRM) sendOnce(ctx context.Context, root ucri.OID, messages []Outgoing) (audit.Step, error) {
	for i := range messages {
		e := &messages[i].Envelope
		outcome, found, err := u.store.Outcome(ctx, e.MessageID, store.Lane{Source: e.Source, Destination: e.Destinations[0]})
		if err != nil {
			return "", err
		}
		if !found {
			results, err := u.Session(root).Send(ctx, []Submission{{Messages: messages}})
			// A refusal with 491 is that of a limit, and the next call tries again.
			if err == nil && results[0].Refusal != nil && results[0].Refusal.Code != ucri.CodeInternal {
				return audit.DeadLettered, nil
			}
			return "", err
		}
		if outcome.End != audit.Delivered {
			return outcome.End, nil
		}
	}
	return audit.Delivered, nil
}
