# A whole network in both directions, in an invented JSON format.
# It has incidents with their answers, calls for vehicles, notes, receipts and presence.
# A station's address is the last level of its topics.
#
# adapter:
#   type: mqtt
#   brokers: ["ssl://broker.example.org:8883"]
#   username: ucrigw
#   password_file: secrets/broker
version: 2

tables:
  keywords: {} # each network has its own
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
