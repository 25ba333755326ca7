# The rules are in ../presets/ucri1.yaml.
version: 2
extends: ucri1
subtree: 2.999.1.30
name: Verbund Alt
addresses:
  stations:
    - {address: LST-ALT, oid: .1, name: Leitstelle Probenau}
  partners:
    - {address: LST-ESSEN, oid: 2.999.2.1}

tests:
  - name: an incident with a patient
    legacy: {file: samples/15-ucri1-incident.json}
    expect:
      message: incident_transfer_with_patient/1.0/incident
      data:
        flashingLights: true
        additionalInformation: "AcmeKeySafe: links vom Tor\nLeitstelle: Leitstelle Probenau"
        missionLocation: {address: {street: Prüfweg, city: Essen}, additionalInformation: "Treppenhaus: B"}
        patients: [{name: Erfunden, dateOfBirth: "1950-05-01", additionalInformation: "Sichtung: yellow"}]
  - name: the same, for a partner that takes no patients
    legacy: {file: samples/15-ucri1-incident.json, unsupported: [incident_transfer_with_patient/1.0/incident]}
    expect: {message: incident_transfer/1.0/incident}
  - name: an eCall that knows only the vehicle's position
    legacy:
      payload: |
        {"sharedIncidentId": "7", "sender": "LST-ALT", "target": "LST-ESSEN",
         "appendices": [{"key": "eCallVehicleLatitude", "value": "51.4"}, {"key": "eCallVehicleLongitude", "value": "7.01"}],
         "patients": [null, {"appendices": [{"key": "PatientLastName", "value": "Erfunden"}]}]}
    expect:
      data: {missionLocation: {coordinate: {lat: 51.4, lon: 7.01}}, patients: [{name: Erfunden}]}
      salvaged: []
  - name: half a coordinate is kept as text
    legacy:
      payload: |
        {"sharedIncidentId": "8", "sender": "LST-ALT", "target": "LST-ESSEN",
         "appendices": [{"key": "MissionDestination", "value": "Essen"}, {"key": "MissionLongitude", "value": "7.01"}]}
    expect: {salvaged: [data.missionLocation.coordinate]}
