# The network that sends. Its topic is valid for MQTT, Kafka and a webhook alike.
version: 2
subtree: 1.2.3.4.5.20
name: Verbund Nord
timezone: Europe/Berlin

addresses:
  stations:
    - {address: LST-KI, oid: .1, name: Leitstelle Kiel}
  partners:
    - {address: LST-ESSEN, oid: 1.2.3.4.5.7}
    - {address: LST-BONN, oid: 1.2.3.4.5.6}
    - {address: LST-M, oid: 1.2.3.4.5.21.1}

tables:
  keywords: {B3: F3, TH1: H1}

inbound:
  - name: incident
    topic: nord.aus
    when: msg.typ == "EINSATZ"
    from: ${msg.von}
    to: ${msg.an}
    id: ${msg.nr}
    message: incident_transfer/1.0/incident
    ack: NONE
    data:
      sharedIncidentId: ${msg.uuid ?? incidentId(msg.nr)}
      internalId: ${msg.nr}
      sentByDispatcherAt: ${parseTime(msg.zeit)}
      classifications:
        - ${lookup("keywords", msg.stichwort)}
      missionLocation:
        address:
          street: ${msg.ort.strasse}
          houseNumber: ${msg.ort.hnr}
          postalCode: ${msg.ort.plz}
          city: ${msg.ort.stadt}
          country: DE
