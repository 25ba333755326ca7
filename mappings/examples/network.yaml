# A whole network in both directions: incidents with their answers, calls for
# vehicles, notes, receipts and presence. Its JSON format is invented.
version: 2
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
  answers: {JA: accepted, NEIN: rejected}
  endings: {ERLEDIGT: completed_sucessfully, ABBRUCH: aborted} # the standard spells it so

inbound:
  - name: incident
    # &route names these keys, and <<: *route repeats them in the rules below.
    <<: &route
      topic: nord/aus/+
      from: ${segments[2]} # a broker can make sure that a station publishes only under its own name
      to: ${msg.an}
      id: ${msg.id}
      ack: ALL
    when: msg.typ == "EINSATZ"
    message: incident_transfer/1.0/incident
    data: &incident
      sharedIncidentId: ${incidentId(msg.nr)}
      internalId: ${msg.nr}
      sentByDispatcherAt: ${parseTime(msg.zeit)}
      classifications: ${lookup("keywords", msg.stichwort)}
      issue: ${msg.text}
      flashingLights: ${msg.sosi}
      missionLocation:
        coordinate: ${fromGrid(25832, msg.ort.ost, msg.ort.nord)}
        address:
          street: ${msg.ort.strasse}
          houseNumber: ${msg.ort.hnr}
          city: ${msg.ort.stadt}

  - name: answer
    <<: *route
    when: msg.typ == "ANTWORT"
    link: ${msg.eigene_nr} # from now on the station sees its own number
    message: incident_transfer/1.0/acknowledgement
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      acknowledgedByDispatcherAt: ${parseTime(msg.zeit)}
      status: ${lookup("answers", msg.antwort)}
      cause: ${msg.text}

  - name: completion
    <<: *route
    when: msg.typ == "ENDE"
    message: incident_transfer/1.0/completion
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      completedAt: ${parseTime(msg.zeit)}
      status: ${lookup("endings", msg.ergebnis)}

  - name: note
    <<: *route
    when: msg.typ == "NOTIZ"
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      notifications:
        - each: msg.zeilen
          timestamp: ${parseTime(item.zeit)}
          message: ${item.text}

  - name: call for vehicles
    <<: *route
    when: msg.typ == "ANFORDERUNG"
    message: resource_request/1.0/resource_request
    data:
      <<: *incident
      patients: # the standard requires one
        - name: ${msg.patient ?? "unbekannt"}
      requestedResources:
        - each: msg.mittel
          resourceRequestId: ${item.anforderung}
          resourceType: ${item.typ}
          resourceName: ${item.name ?? item.typ}

  - name: answer to a call
    <<: *route
    when: msg.typ == "ZUSAGE"
    message: resource_request/1.0/acknowledgement
    data:
      resourceRequestId: ${msg.anforderung}
      acknowledgedAt: ${parseTime(msg.zeit)}
      acknowledgementStatus: ${lookup("answers", msg.antwort)}

  - name: vehicles promised
    <<: *route
    when: msg.typ == "ZUTEILUNG"
    message: resource_request/1.0/resource_acknowledgement
    data:
      resourceRequestId: ${msg.anforderung}
      acknowledgedAt: ${parseTime(msg.zeit)}
      acknowledgedResources:
        - each: msg.mittel
          resourceId: ${item.kennung}
          resourceType: ${item.typ}
          resourceName: ${item.name}

  - name: vehicle sent
    <<: *route
    when: msg.typ == "AUSGERUECKT"
    message: resource_request/1.0/resource_deployed
    data:
      resourceRequestId: ${msg.anforderung}
      deployedAt: ${parseTime(msg.zeit)}
      resourceId: ${msg.kennung}
      resourceType: ${msg.art}
      resourceName: ${msg.name}

  - name: presence
    topic: nord/status/+
    format: text
    from: ${segments[2]}
    presence: ${msg}

outbound:
  - name: incident
    message: incident_transfer/1.0/incident
    topic: nord/ein/${to}
    let: &position
      utm: ${toGrid(25832, data.missionLocation.coordinate)}
    body: &einsatz
      typ: EINSATZ
      von: ${from}
      nr: ${incidentNumber(data.sharedIncidentId)}
      zeit: ${formatTime(data.sentByDispatcherAt, "dd.MM.yyyy HH:mm:ss")}
      stichwort: ${reverseLookup("keywords", first(data.classifications))}
      text: ${data.issue}
      sosi: ${data.flashingLights}
      ort:
        strasse: ${data.missionLocation.address.street}
        hnr: ${data.missionLocation.address.houseNumber}
        stadt: ${data.missionLocation.address.city}
        ost: ${round(utm.east)}
        nord: ${round(utm.north)}

  - name: answer
    message: incident_transfer/1.0/acknowledgement
    topic: nord/ein/${to}
    body:
      typ: ANTWORT
      von: ${from}
      nr: ${incidentNumber(data.sharedIncidentId)}
      antwort: ${reverseLookup("answers", data.status)}
      text: ${data.cause}

  - name: completion
    message: incident_transfer/1.0/completion
    topic: nord/ein/${to}
    body:
      typ: ENDE
      von: ${from}
      nr: ${incidentNumber(data.sharedIncidentId)}
      ergebnis: ${reverseLookup("endings", data.status)}

  - name: note
    message: notification_text/1.0/notification
    topic: nord/ein/${to}
    body:
      typ: NOTIZ
      von: ${from}
      nr: ${incidentNumber(data.sharedIncidentId)}
      zeilen:
        - each: data.notifications
          zeit: ${formatTime(item.timestamp, "dd.MM.yyyy HH:mm:ss")}
          text: ${item.message}

  - name: call for vehicles
    message: resource_request/1.0/resource_request
    topic: nord/ein/${to}
    let: *position
    body:
      typ: ANFORDERUNG
      <<: *einsatz
      patient: ${join(map(data.patients, .name), ", ")}
      mittel:
        - each: data.requestedResources
          anforderung: ${item.resourceRequestId}
          typ: ${item.resourceType}
          name: ${item.resourceName}

  - name: answer to a call
    message: resource_request/1.0/acknowledgement
    topic: nord/ein/${to}
    body:
      typ: ZUSAGE
      von: ${from}
      anforderung: ${data.resourceRequestId}
      antwort: ${reverseLookup("answers", data.acknowledgementStatus)}

  - name: vehicles promised
    message: resource_request/1.0/resource_acknowledgement
    topic: nord/ein/${to}
    body:
      typ: ZUTEILUNG
      von: ${from}
      anforderung: ${data.resourceRequestId}
      mittel:
        - each: data.acknowledgedResources
          kennung: ${item.resourceId}
          typ: ${item.resourceType}
          name: ${item.resourceName}

  - name: vehicle sent
    message: resource_request/1.0/resource_deployed
    topic: nord/ein/${to}
    body:
      typ: AUSGERUECKT
      von: ${from}
      anforderung: ${data.resourceRequestId}
      zeit: ${formatTime(data.deployedAt, "dd.MM.yyyy HH:mm:ss")}
      kennung: ${data.resourceId}
      art: ${data.resourceType}
      name: ${data.resourceName}

  - name: receipt
    message: transport_layer_messages/1.0/message_delivery_status
    topic: nord/ein/${to}
    body:
      typ: QUITTUNG
      id: ${ref}
      an: ${addressOf(data.destination)}
      code: ${data.statusCode}
      text: ${data.statusMessage}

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
