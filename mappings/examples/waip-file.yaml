# Wachalarm-IP's input file: ~~Key~~Value~~ lines in Windows-1252, which is recognised by itself.
version: 2
subtree: 2.999.1.31
name: Wachalarm-IP
addresses:
  stations:
    - {address: PROBENAU, oid: .1, name: Leitstelle Probenau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: waip/file
    format: keyvalue
    separator: "~~"
    let:
      place: ${splitStreet(msg.Strasse)}
    # The payload names neither sender nor receiver.
    from: PROBENAU
    to: NACHBAR
    id: ${msg.Einsatznummer}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.Einsatznummer)}
      internalId: ${msg.Einsatznummer}
      sentByDispatcherAt: ${parseTime(msg.Alarmzeit, "dd.MM.yy&HH:mm")}
      classifications: ${msg.Alarmgrund}
      issue: ${msg.Besonderheiten}
      flashingLights: ${msg.Sondersignal contains "mit Sondersignal"}
      missionLocation:
        coordinate: ${coordinate(msg.WGS84_X, msg.WGS84_Y)} # X is the latitude here
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          additionalInformation: ${place.rest}
          city: ${msg.Ort}
          cityDistrict: ${msg.Ortsteil}
        object:
          name: ${msg.Objekt}

tests:
  - name: a kitchen fire just after midnight
    legacy: {file: samples/01-waip-tilde.txt}
    expect:
      data:
        internalId: "426007315"
        sentByDispatcherAt: 2026-07-13T22:20:00Z
        issue: Rauch aus Küche – Zufahrt über Hof
        flashingLights: true
        missionLocation:
          coordinate: {lat: 51.684125, lon: 14.21873611}
          address: {street: Straße des 8. Mai, houseNumber: 14b, cityDistrict: Groß Übungen}
          object: {name: Gasthof „Zur Möwe“}
