package salvage

import (
	"cmp"
	"errors"
	"strings"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
)

// The notes are for dispatchers, so they are in German. These say what was wrong.
const (
	unreadable  = "nicht lesbar"
	invalid     = "ungültig"
	implausible = "unplausibel"
	incomplete  = "unvollständig"
	tooLong     = "ungekürzt"
)

// note is empty if text is.
func note(part *tree.Part, why, text string) string {
	if text == "" {
		return ""
	}
	return label(part) + " (" + why + "): " + text
}

// contents writes what a part still holds of the message, with a label for each field.
func contents(part *tree.Part) string {
	if part.Kind == tree.Single {
		if part.Value == nil || part.Original == "" {
			return ""
		}
		switch part.Value {
		case true:
			return "ja"
		case false:
			return "nein"
		}
		return cmp.Or(script.Spell(part.Value), part.Original)
	}
	texts := make([]string, len(part.Parts))
	for i, inner := range part.Parts {
		if texts[i] = contents(inner); texts[i] != "" && inner.Name != "" {
			texts[i] = label(inner) + " " + texts[i]
		}
	}
	return script.JoinTexts(texts)
}

// label names a part in German: by its own name, or else by the field that it reads.
func label(part *tree.Part) string {
	name := part.Name
	switch {
	case name == "" && part.Parent != nil && part.Parent.Name != "":
		return label(part.Parent)
	case name == "":
		name = lastName(part.Node.Field)
	}
	if german := germanNames[name]; german != "" {
		return german
	}
	if part.Shape == nil {
		source := part.Node
		if placed, ok := errors.AsType[*tree.Error](part.Err); ok {
			source = placed.Node
		}
		for _, path := range pathsOf(source) {
			if german := germanNames[lastName(path)]; german != "" {
				return german
			}
		}
	}
	return "Angabe " + name
}

func lastName(path string) string {
	name, _, _ := strings.Cut(path[strings.LastIndexByte(path, '.')+1:], "[")
	return name
}

// pathsOf lists the fields that a single value reads.
func pathsOf(node *tree.Node) []string {
	if node.Template == nil {
		return nil
	}
	var paths []string
	for _, hole := range node.Template.Holes {
		paths = append(paths, hole.Paths()...)
	}
	return paths
}

// germanNames has the fields of the standard's apps and of the envelope.
var germanNames = map[string]string{
	"sharedIncidentId": "Einsatzkennung", "internalId": "Einsatznummer", "sentByDispatcherAt": "Übergabezeit",
	"startTimestamp": "Einsatzbeginn", "issue": "Meldebild", "classifications": "Stichwort", "flashingLights": "Sondersignal",
	"additionalInformation": "Hinweis", "protocolRemarks": "Protokoll", "notifications": "Mitteilung",
	"timestamp": "Zeit", "category": "Kategorie", "message": "Text", "silent": "Ohne Signalisierung",

	"missionLocation": "Einsatzort", "pickupLocation": "Abholort", "destinationLocation": "Zielort",
	"address": "Adresse", "street": "Straße", "houseNumber": "Hausnummer", "postalCode": "PLZ", "city": "Ort",
	"cityDistrict": "Ortsteil", "state": "Bundesland", "country": "Land", "floor": "Etage", "room": "Raum",
	"coordinate": "Koordinate", "lat": "Breite", "lon": "Länge", "object": "Objekt", "superiorObject": "Übergeordnetes Objekt",

	"informers": "Meldende Person", "patient": "Patient", "patients": "Patient",
	"victimPersons": "Geschädigte Person", "accusedPersons": "Beschuldigte Person",
	"name": "Name", "surname": "Vorname", "phone": "Telefon", "email": "E-Mail", "dateOfBirth": "Geburtsdatum",
	"nationality": "Staatsangehörigkeit", "age": "Alter", "gender": "Geschlecht",
	"infectionStatus": "Infektion", "infectionInformation": "Hinweis zur Infektion", "transportNumber": "Transportnummer",
	"initialAssessment": "Ersteinschätzung", "pzc": "PZC", "rmc": "RMC", "rmi": "RMI",
	"healthInsuranceInformation": "Krankenversicherung", "insuranceNumber": "Versichertennummer",
	"healthInsuranceCompany": "Krankenkasse", "healthInsuranceCompanyNumber": "Kassennummer",

	"eCallData": "eCall", "automaticActivation": "Automatisch ausgelöst", "numberOfPassengers": "Insassen",
	"vin": "Fahrgestellnummer", "vehicleType": "Fahrzeugart", "vehiclePropulsionStorageType": "Antrieb",
	"vehiclePosition": "Fahrzeugposition", "positionN1": "Vorherige Position", "positionN2": "Vorletzte Position",
	"positionCanBeTrusted": "Position verlässlich", "directionOfTravel": "Fahrtrichtung",

	"pickupTime": "Abholzeit", "plannedPickupTime": "Geplante Abholzeit", "arrivalTime": "Ankunftszeit",
	"arrivalTimeFixed": "Feste Ankunftszeit", "alternativeProposal": "Gegenvorschlag",
	"requestedResources": "Angefordertes Einsatzmittel", "acknowledgedResources": "Zugesagtes Einsatzmittel",
	"resourceName": "Name", "resourceType": "Typ", "resourceId": "Kennung", "resourceRequestId": "Anforderung",
	"status": "Status", "cause": "Grund", "comment": "Kommentar", "completedAt": "Einsatzende", "deployedAt": "Alarmzeit",
	"acknowledgedAt": "Bestätigungszeit", "acknowledgedByDispatcherAt": "Bestätigungszeit",

	"id": "Nachrichtenkennung", "link": "Einsatznummer", "ack": "Quittung", "timeout": "Gültigkeit",
	"tags": "Schlagwort", "description": "Beschreibung", "key": "Schlüssel",
}

// freeTextNames are the usual names of fields that people read, the most fitting first.
func freeTextNames() []string {
	return []string{
		"additionalInformation", "comment", "remark", "remarks", "note", "notes",
		"bemerkung", "bemerkungen", "hinweis", "hinweise", "zusatzinfo", "freitext", "kommentar", "notiz", "info",
		"message", "text", "cause", "description", "beschreibung", "meldung",
	}
}
