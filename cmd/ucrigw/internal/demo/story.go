package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

const opening = `Two emergency control rooms hand each other incidents. Kiel speaks an old JSON
format over MQTT, Essen speaks UCRI2, and ucrigw stands between them. All of it
is running now, in this process, over real connections on loopback.

  Kiel ──── broker ──── ucrigw ────── partner UCRM ────── Essen
       MQTT        MQTT      UCRI2 P2P         UCRI2 Client API`

const firstSerial = 4711

func incidentType() ucri.MessageType {
	return ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}
}

// incidentNumber is what Kiel calls an incident.
func incidentNumber(serial int) string { return fmt.Sprintf("%d-%06d", time.Now().Year(), serial) }

// legacyIncident is an incident as Kiel writes it, in German local time.
func legacyIncident(serial int, town, keyword, text string) string {
	now := time.Now()
	if berlin, err := time.LoadLocation("Europe/Berlin"); err == nil {
		now = now.In(berlin)
	}
	return fmt.Sprintf(`{"typ": "EINSATZ", "von": "KIEL", "an": %q, "nr": %q, "zeit": %q, `+
		`"stichwort": %q, "text": %q, "strasse": "Mühlenweg", "hnr": 15, "ort": %q}`,
		strings.ToUpper(town), incidentNumber(serial), now.Format("02.01.2006 15:04"), keyword, text, town)
}

// ucriIncident is an incident as Essen writes it.
func ucriIncident(issue string) string {
	return fmt.Sprintf(`{"sharedIncidentId": %q, "sentByDispatcherAt": %q, "classifications": ["H2"], "issue": %q, `+
		`"missionLocation": {"address": {"street": "Kaistraße", "houseNumber": "7a", "city": "Kiel"}}}`,
		uuid.NewString(), time.Now().UTC().Format(time.RFC3339), issue)
}

func kielToEssen(ctx context.Context, s *stage, say *narrator) error {
	say.heading("1. Kiel hands an incident to Essen")
	legacy := legacyIncident(firstSerial, "Essen", "B3", "Dachstuhlbrand")
	say.step("Kiel publishes its legacy form on %s:", kielTopic)
	say.json(legacy)
	start := time.Now()
	if err := s.kiel.publish(ctx, legacy); err != nil {
		return err
	}

	incident, err := s.essenReceives(ctx)
	if err != nil {
		return err
	}
	say.step("%s later Essen has the UCRI2 form, and the signature is good:", since(start))
	say.envelope(incident.Sent())
	if err := compare(say, legacy, incident.Sent()); err != nil {
		return err
	}

	if err := s.essen.Commit(ctx, essenOID, incident.SequenceID); err != nil {
		return fmt.Errorf("committing as Essen: %w", err)
	}
	receipt, err := s.kiel.receive(ctx)
	if err != nil {
		return err
	}
	say.step("Essen commits it, and Kiel gets a receipt on %s:", receipt.Topic)
	say.json(string(receipt.Payload))
	return nil
}

// compare sets values of the two forms side by side.
func compare(say *narrator, legacy string, envelope ucri.Envelope) error {
	var before struct{ Von, Nr, Zeit, Stichwort string }
	var after struct {
		SharedIncidentID, SentByDispatcherAt string
		Classifications                      []string
	}
	if err := errors.Join(json.Unmarshal([]byte(legacy), &before), json.Unmarshal([]byte(envelope.Payload.Data), &after)); err != nil {
		return err
	}
	say.step("A YAML file of rules has translated it:")
	say.table(
		[]string{"address", before.Von, "→", string(envelope.Source)},
		[]string{"number", before.Nr, "→", after.SharedIncidentID},
		[]string{"local time", before.Zeit, "→", after.SentByDispatcherAt},
		[]string{"keyword", before.Stichwort, "→", strings.Join(after.Classifications, ", ")},
	)
	return nil
}

func essenToKiel(ctx context.Context, s *stage, say *narrator) error {
	say.heading("2. Essen hands an incident to Kiel")
	incident := ucri.Envelope{
		Source: essenOID, Destinations: []ucri.OID{kielOID}, Ack: ucri.AckAll,
		Payload: ucri.NewPayload(incidentType(), ucriIncident("Verkehrsunfall")),
	}
	say.step("Essen signs and sends the UCRI2 form:")
	say.envelope(incident)
	start := time.Now()
	if _, err := s.essen.Send(ctx, incident); err != nil {
		return fmt.Errorf("sending as Essen: %w", err)
	}

	legacy, err := s.kiel.receive(ctx)
	if err != nil {
		return err
	}
	say.step("%s later Kiel has the legacy form, on %s:", since(start), legacy.Topic)
	say.json(string(legacy.Payload))

	receipt, err := s.essenReceives(ctx)
	if err != nil {
		return err
	}
	say.step("The broker has confirmed it, so Essen gets a signed receipt:")
	say.envelope(receipt.Sent())
	return s.essen.Commit(ctx, essenOID, receipt.SequenceID)
}

func dirtyIncident(ctx context.Context, s *stage, say *narrator) error {
	say.heading("3. A faulty incident still arrives")
	legacy := fmt.Sprintf(`{"typ": "EINSATZ", "von": "KIEL", "an": "ESSEN", "nr": %q, "zeit": "eben", "text": "Rauch im Keller", `+
		`"strasse": "Markt", "plz": "D-45127", "melder": "", "tel": "0151 0000000"}`, incidentNumber(firstSerial+3))
	say.step("UCRI2 allows neither this time, nor this postal code, nor a caller without a name:")
	say.json(legacy)
	if err := s.kiel.publish(ctx, legacy); err != nil {
		return err
	}

	incident, err := s.essenReceives(ctx)
	if err != nil {
		return err
	}
	var got struct {
		AdditionalInformation string
		Informers             [1]struct{ Name, Phone string }
		MissionLocation       struct {
			Address struct{ Street, AdditionalInformation string }
		}
	}
	if err := json.Unmarshal([]byte(incident.Sent().Payload.Data), &got); err != nil {
		return err
	}
	say.step("Essen gets the incident all the same, with what was salvaged:")
	say.table(
		[]string{"street", got.MissionLocation.Address.Street},
		[]string{"on the address", got.MissionLocation.Address.AdditionalInformation},
		[]string{"caller", got.Informers[0].Name + ", " + got.Informers[0].Phone},
		[]string{"remark", got.AdditionalInformation},
	)
	say.step("The audit trail names each field and its fault, but no value.")
	if err := s.essen.Commit(ctx, essenOID, incident.SequenceID); err != nil {
		return fmt.Errorf("committing as Essen: %w", err)
	}
	_, err = s.kiel.receive(ctx) // The receipt.
	return err
}

func kielToNobody(ctx context.Context, s *stage, say *narrator) error {
	say.heading("4. An incident cannot be delivered")
	if err := s.kiel.publish(ctx, legacyIncident(firstSerial+1, "Bochum", "VU", "Lkw umgekippt")); err != nil {
		return err
	}
	receipt, err := s.kiel.receive(ctx)
	if err != nil {
		return err
	}
	say.step("Kiel writes to BOCHUM, which is not in the address book, and is told at once:")
	say.json(string(receipt.Payload))
	say.step("Nothing is lost. The gateway keeps the incident as a dead letter, which an operator can read, and send again once the address is known.")
	return nil
}

func since(start time.Time) string {
	return fmt.Sprintf("%d ms", max(1, time.Since(start).Milliseconds()))
}
