package demo

import (
	"context"
	_ "embed"
	"fmt"
	"net/http"
	"path"
	"time"

	"github.com/google/uuid"

	"ucrigw/internal/fakeucri1"
	"ucrigw/ucrm/ucri"
)

//go:embed ucri1.yaml
var ucri1Mapping string

// startHagen runs the UCRI 1 control room, and chooses the address at which the gateway will serve it.
func (s *stage) startHagen(ctx context.Context) (err error) {
	if s.ucri1Address, err = freeAddress(ctx); err != nil {
		return err
	}
	s.hagen, err = fakeucri1.Start(ctx, fakeucri1.Options{
		Account:    fakeucri1.Login{ClientID: "gateway", Secret: s.password},
		PartnerURL: "http://" + s.ucri1Address + "/api", Login: fakeucri1.Login{ClientID: "hagen", Secret: s.password},
	})
	if err == nil {
		s.onClose(s.hagen.Close)
	}
	return err
}

func hagenToEssen(ctx context.Context, s *stage, say *narrator) error {
	say.heading("5. A UCRI 1 control room hands an incident to Essen")
	if err := s.awaitOnline(ctx, hagenOID); err != nil {
		return err
	}
	guid, now := uuid.NewString(), time.Now().UTC().Format(time.RFC3339)
	legacy := fmt.Sprintf(`{"id": "0815", "sharedIncidentId": %q, "sender": "HAGEN", "target": "ESSEN", "sentByDispatcherAt": %q, `+
		`"classifications": ["R1"], "appendices": [{"key": "MissionDestination", "value": "Essen"}, `+
		`{"key": "MissionStreet", "value": "Prüfweg"}, {"key": "MissionStaircase", "value": "B"}]}`, guid, now)
	say.step("Hagen speaks UCRI 1, the standard before UCRI2. It logs in at the gateway, and posts to /api/incidents:")
	say.json(legacy)
	answer, err := s.hagen.Send(ctx, http.MethodPost, "incidents", legacy)
	if err != nil {
		return fmt.Errorf("posting as Hagen: %w", err)
	}
	if answer.Status != http.StatusCreated {
		return fmt.Errorf("posting as Hagen: the gateway answers %d: %s", answer.Status, answer.Body)
	}

	incident, err := s.essenReceives(ctx)
	if err != nil {
		return err
	}
	say.step("Essen gets UCRI2, which has no field for a staircase. The mapping says only \"extends: ucri1\" and who is who:")
	say.envelope(incident.Sent())
	if err := s.essen.Commit(ctx, essenOID, incident.SequenceID); err != nil {
		return fmt.Errorf("committing as Essen: %w", err)
	}
	if err := s.showHagensNextCall(ctx, say, "Essen commits it"); err != nil {
		return err
	}

	_, err = s.essen.Send(ctx, ucri.Envelope{Source: essenOID, Destinations: []ucri.OID{hagenOID}, Payload: ucri.NewPayload(
		ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "acknowledgement"},
		fmt.Sprintf(`{"sharedIncidentId": %q, "status": "accepted", "acknowledgedByDispatcherAt": %q}`, guid, now))})
	if err != nil {
		return fmt.Errorf("answering as Essen: %w", err)
	}
	return s.showHagensNextCall(ctx, say, "Essen's dispatcher accepts the incident")
}

func (s *stage) showHagensNextCall(ctx context.Context, say *narrator, cause string) error {
	call, err := s.hagen.Next(ctx)
	if err == nil {
		say.step("%s, and Hagen is called at acknowledgements/%s:", cause, path.Base(call.Path))
		say.json(call.Body)
	}
	return err
}
