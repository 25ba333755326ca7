# How one legacy network's addresses and messages translate to UCRI2 and back.
#
#   ucrigw test mapping.yaml               runs the tests at the end of this file
#   ucrigw map mapping.yaml PAYLOAD        shows what a captured payload becomes
#
# `when` is a condition. In every other value, ${...} holds an expression.
version: 2
subtree: 2.999.1.20 # the OIDs below this belong to the network's stations
name: Verbund Nord
timezone: Europe/Berlin
# A faulty detail, such as a postal code with letters, does not stop an incident: its
# text goes out as a remark. With "reject", the message becomes a dead letter.
on_error: salvage

addresses:
  # Control rooms inside the legacy network. ".1" is short for 2.999.1.20.1.
  stations:
    - {address: KIEL, oid: .1, name: Leitstelle Kiel}
    - {address: LUEBECK, oid: .2, name: Leitstelle Lübeck}
  # UCRI2 participants, by the name that the legacy network uses for them.
  partners:
    - {address: ESSEN, oid: 2.999.2.1}

tables:
  # Legacy keyword: UCRI2 classification. One that is not listed passes unchanged.
  keywords: {B3: F3, VU: H2}

# Legacy to UCRI2. The first rule that matches is used. With none, the message
# becomes a dead letter, which you can replay once there is a rule for it.
inbound:
  - name: incident
    topic: nord/out/+
    when: msg.typ == "EINSATZ"
    from: ${msg.von}
    to: ${msg.an}
    id: ${msg.nr} # lets the gateway recognise a repeated message
    message: incident_transfer/1.0/incident
    ack: ALL # a receipt for success too
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      internalId: ${msg.nr}
      sentByDispatcherAt: ${parseTime(msg.zeit)}
      classifications:
        - ${lookup("keywords", msg.stichwort)}
      issue: ${msg.text}
      informers:
        - name: ${msg.melder}
          phone: ${msg.tel}
      missionLocation:
        address:
          street: ${msg.strasse}
          houseNumber: ${msg.hnr}
          postalCode: ${msg.plz}
          city: ${msg.ort}

  - name: heartbeat
    topic: nord/out/+
    when: msg.typ == "PING"
    ignore: true

# UCRI2 to legacy. The registry offers only the messages that have a rule here.
outbound:
  - name: incident
    message: incident_transfer/1.0/incident
    topic: nord/in/${to}
    body:
      typ: EINSATZ
      von: ${from}
      an: ${to}
      nr: ${incidentNumber(data.sharedIncidentId)}
      zeit: ${formatTime(data.sentByDispatcherAt, "dd.MM.yyyy HH:mm")}
      stichwort: ${reverseLookup("keywords", first(data.classifications ?? []))}
      text: ${data.issue}
      hinweis: ${data.additionalInformation}
      strasse: ${data.missionLocation.address?.street}
      hnr: ${data.missionLocation.address?.houseNumber}
      ort: ${data.missionLocation.address?.city}

  # Tells a station whether its message arrived: 200, 502 (refused) or 504 (too late).
  - name: receipt
    message: transport_layer_messages/1.0/message_delivery_status
    topic: nord/in/${to}
    body:
      typ: QUITTUNG
      nr: ${ref}
      code: ${data.statusCode}

tests:
  - name: Kiel hands an incident to Essen
    legacy:
      topic: nord/out/KIEL
      payload: |
        {"typ": "EINSATZ", "von": "KIEL", "an": "ESSEN", "nr": "2026-004711", "zeit": "04.07.2026 12:05",
         "stichwort": "B3", "text": "Dachstuhlbrand", "strasse": "Mühlenweg", "hnr": 15, "ort": "Essen"}
    expect:
      source: 2.999.1.20.1
      destination: 2.999.2.1
      data:
        sentByDispatcherAt: 2026-07-04T10:05:00Z
        classifications: [F3]
        missionLocation: {address: {street: Mühlenweg, houseNumber: "15"}}

  - name: an unknown address is refused
    legacy:
      topic: nord/out/KIEL
      payload: '{"typ": "EINSATZ", "von": "KIEL", "an": "ATLANTIS", "nr": "1", "zeit": "04.07.2026 12:05", "ort": "Essen"}'
    expect_error: ATLANTIS
