# The rules are in ../presets/network.yaml.
version: 2
extends: network
subtree: 2.999.1.20
name: Verbund Nord

addresses:
  stations: network-stations.csv
  partners:
    - {address: ESSEN, oid: 2.999.2.1}
  rules: # WACHE-7 is .100.7
    - to_oid: 'address matches "^WACHE-[1-9][0-9]*$" ? subtree + ".100." + trimPrefix(address, "WACHE-") : nil'
      to_address: 'oid startsWith subtree + ".100." ? "WACHE-" + trimPrefix(oid, subtree + ".100.") : nil'

tables:
  keywords: network-keywords.csv

tests:
  - name: Kiel hands an incident to Essen
    legacy:
      topic: nord/aus/KIEL
      payload: |
        {"typ": "EINSATZ", "id": "m1", "an": "ESSEN", "nr": "4711", "zeit": "04.07.2026 12:05", "stichwort": "FEU G", "sosi": "ja",
         "ort": {"strasse": "Möwenweg", "hnr": 15, "stadt": "Kiel", "ost": 573664, "nord": 6020074}}
    expect:
      source: .1
      destination: 2.999.2.1
      data:
        classifications: [F3]
        flashingLights: true
        missionLocation: {coordinate: {lat: 54.323, lon: 10.133}}

  - name: a fire station accepts one from Essen, under a number of its own
    legacy:
      topic: nord/aus/WACHE-7
      payload: '{"typ": "ANTWORT", "an": "ESSEN", "nr": "5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5", "eigene_nr": "815", "zeit": "04.07.2026 12:06", "antwort": "JA"}'
    expect:
      source: .100.7
      data: {status: accepted}
      links: &known {"815": 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5}

  - name: and ends it by that number
    links: *known
    legacy: {topic: nord/aus/WACHE-7, payload: '{"typ": "ENDE", "an": "ESSEN", "nr": "815", "zeit": "04.07.2026 13:00", "ergebnis": "ERLEDIGT"}'}
    expect:
      data: {sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5, status: completed_sucessfully}

  - name: a note from Essen carries that number too
    links: *known
    ucri:
      source: 2.999.2.1
      destination: .100.7
      message: notification_text/1.0/notification
      data:
        sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5
        notifications: [{timestamp: "2026-07-04T10:10:00Z", message: Zufahrt über Hof}]
    expect:
      topic: nord/ein/WACHE-7
      body: {typ: NOTIZ, von: ESSEN, nr: "815", zeilen: [{zeit: "04.07.2026 12:10:00", text: Zufahrt über Hof}]}

  - name: Lübeck calls for two vehicles
    legacy:
      topic: nord/aus/LUEBECK
      payload: |
        {"typ": "ANFORDERUNG", "an": "ESSEN", "nr": "4712", "zeit": "04.07.2026 12:05", "ort": {"strasse": "A1"},
         "mittel": [{"anforderung": "4712-1", "typ": "RTW"}, {"anforderung": "4712-2", "typ": "NEF"}]}
    expect:
      data:
        requestedResources: [{resourceRequestId: 4712-1, resourceType: RTW}, {resourceRequestId: 4712-2, resourceType: NEF}]

  - name: Essen calls for a vehicle
    ucri:
      source: 2.999.2.1
      destination: .2
      message: resource_request/1.0/resource_request
      data:
        sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5
        sentByDispatcherAt: 2026-07-04T10:05:00Z
        missionLocation: {coordinate: {lat: 51.4556, lon: 7.0116}}
        patients: [{name: Muster}]
        requestedResources: [{resourceRequestId: e-1, resourceType: RTW, resourceName: Rettungswagen}]
    expect:
      topic: nord/ein/LUEBECK
      body: {typ: ANFORDERUNG, patient: Muster, ort: {ost: 361852, nord: 5702367}, mittel: [{anforderung: e-1, typ: RTW}]}

  - name: Kiel learns that Essen did not fetch its message
    ucri:
      source: 2.999.1.0
      destination: .1
      message: transport_layer_messages/1.0/message_delivery_status
      ref: m1
      data: {refMessageId: 7d0c5b1e-2f43-4a8b-b6c9-0e1f2a3b4c5d, destination: 2.999.2.1, statusCode: 504}
    expect:
      body: {typ: QUITTUNG, id: m1, an: ESSEN, code: 504}

  - name: nobody can speak as a partner
    legacy: {topic: nord/aus/ESSEN, payload: '{"typ": "ENDE", "an": "KIEL", "nr": "1", "zeit": "04.07.2026 13:00", "ergebnis": "ABBRUCH"}'}
    expect_error: not a station
