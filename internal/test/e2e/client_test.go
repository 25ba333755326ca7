//go:build linux

package e2e

import (
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const anyIncident = "9e1b6a52-7c1f-4b0e-8d55-0f6f3f1c2a10"

// incident is the data of each message between clients and gateways.
type incident struct {
	SharedID string `json:"sharedIncidentId"`
	Number   string `json:"internalId"`
	Issue    string `json:"issue"`
	SentAt   string `json:"sentByDispatcherAt"`
	Location struct {
		Address struct {
			Street string `json:"street"`
		} `json:"address"`
	} `json:"missionLocation"`
}

func (w *world) login(p *party, address string) *client.Client {
	api, err := client.New(client.Config{URL: "http://" + address + ucri.ClientBasePath, Username: p.Name, Password: "secret"})
	w.must(err)
	return api
}

func (w *world) connect(p *party) {
	p.api = w.login(p, p.site.address)
	if !p.absent {
		w.workers.Go(func() {
			for w.t.Context().Err() == nil {
				w.persist(func() bool { return w.fetch(p) == nil })
			}
		})
	}
}

func encode[T any](value T) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}

func newEnvelope(from, to ucri.OID, data incident) ucri.Envelope {
	data.SentAt, data.Location.Address.Street = "2026-07-04T10:05:08Z", "Markt"
	return ucri.Envelope{
		MessageID: uuid.NewString(), Source: from, Destinations: []ucri.OID{to},
		Payload: ucri.NewPayload(ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}, string(encode(data))),
	}
}

// prepareAsClient writes to a station about that station's last incident, which
// the station must then know by its own number.
func (w *world) prepareAsClient(l *lane, m *ledger.Message) (attempt func() bool) {
	data := incident{SharedID: uuid.NewString(), Number: m.ID, Issue: m.Text}
	m.Incident = data.SharedID
	if latest, found := l.from.latest.Load(m.To); found && l.to.network != nil {
		data.SharedID, m.Incident = latest.(incident).SharedID, latest.(incident).Number
	}
	envelope := newEnvelope(m.From, m.To, data)
	envelope.Ack, m.MessageID = m.Ack, envelope.MessageID
	if l.to.absent {
		envelope.Timeout = ucri.MinTimeout
	}
	// Only a gateway looks at the signature.
	if l.to.network != nil {
		if err := envelope.Sign(w.key, ucri.StyleReference); err != nil {
			w.t.Error(err)
		}
	}
	return func() bool {
		askedAt := w.ledger.Now()
		_, err := l.from.api.Send(w.t.Context(), envelope)
		if err == nil {
			w.ledger.Confirmed(m.ID, askedAt)
		} else if refusal, ok := errors.AsType[*ucri.Error](err); ok {
			w.ledger.Refused(m.ID, askedAt, refusal.Code)
		}
		_, final := client.Refusal(err)
		return err == nil || final
	}
}

// fetch shows the ledger all that the gateway hands out, and filters nothing.
func (w *world) fetch(p *party) error {
	ctx := w.t.Context()
	messages, err := p.api.Receive(ctx, client.Query{Destinations: []ucri.OID{p.OID}, Wait: client.MaxWait})
	if err != nil || len(messages) == 0 {
		return err
	}
	for i := range messages {
		if err := w.note(p, &messages[i].Received); err != nil {
			w.t.Errorf("%s cannot read its message %d: %v", p.Name, messages[i].SequenceID, err)
		}
	}
	last := messages[len(messages)-1].SequenceID
	if err = p.api.Commit(ctx, p.OID, last); err == nil {
		w.ledger.Committed(p.OID, last)
	}
	return err
}

func (w *world) note(p *party, m *ucri.Received) error {
	if m.Payload.Type == ucri.ReceiptType() {
		var receipt ucri.Receipt
		err := json.Unmarshal([]byte(m.Payload.Data), &receipt)
		w.ledger.Reported(ledger.Receipt{MessageID: m.MessageID, About: receipt.RefMessageID, To: p.OID, Status: receipt.StatusCode, Sequence: m.SequenceID})
		return err
	}
	var data incident
	err := json.Unmarshal([]byte(m.Payload.Data), &data)
	p.latest.Store(m.Source, data)
	w.ledger.Arrived(ledger.Arrival{
		Lane: ledger.Lane{From: m.Source, To: p.OID}, Content: ledger.Content{Text: data.Issue, Incident: data.SharedID},
		ID: data.Number, Sequence: m.SequenceID,
	})
	return err
}
