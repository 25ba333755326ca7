# KatSys in Bavaria: JSON of strings, with Gauss-Krüger coordinates in zone 4.
version: 2
subtree: 2.999.1.38
name: KatSys
addresses:
  stations:
    - {address: ILS Probenland, oid: .1, name: Integrierte Leitstelle Probenland}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: katsys/alarm
    when: msg.statusCode == "alarm_data"
    let:
      t: ${msg.data.textElements}
    from: ${t.zustandigeils}
    to: NACHBAR
    id: ${t.einsatznummer_teil1}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(t.einsatznummer_teil1)}
      internalId: ${t.einsatznummer_teil1}
      sentByDispatcherAt: ${parseTime(t.alarmdatum + " " + t.alarmuhrzeit)}
      classifications: ${t.stichwort}
      issue: ${t.freitext}
      missionLocation:
        coordinate: ${fromGrid(31468, t["x-koordinate"], t["y-koordinate"])}
        address:
          street: ${t.strasse}
          houseNumber: ${t.hausnummer}${t.hausnummernzusatz}
          postalCode: ${t.plz}
          city: ${t.ort}
          cityDistrict: ${t.ortsteil}
        object:
          name: ${t.objekt}
        additionalInformation: ${t.abteilung}
      protocolRemarks:
        # A line for each unit, which ends in a time. Its day is the one nearest to the time of receipt.
        - each: split(trim(t.einsatzmittel_delta), "\n")
          timestamp: ${parseTime(item[-5:], "HH:mm")}
          message: ${item[:-6]} alarmiert

tests:
  - name: a bin burns on New Year's Eve
    received: 2026-12-31T23:03:02Z
    legacy: {file: samples/11-katsys-gk4.json}
    expect:
      data:
        internalId: B 9.9 261231 0877
        sentByDispatcherAt: 2026-12-31T22:58:41Z
        missionLocation:
          coordinate: {lat: 49.44165, lon: 11.19703} # as exact as it is written
          address: {street: Am Übungsanger, houseNumber: 18c}
        protocolRemarks:
          - {timestamp: 2026-12-31T23:03:00Z, message: FL Probenreuth 40-01 alarmiert}
