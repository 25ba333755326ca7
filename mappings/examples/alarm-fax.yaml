# An alarm fax as in Bavaria, once it is text: sections of "Key : value" lines. A key
# recurs in several sections, two keys share a line, and the remark is free text.
version: 2
subtree: 2.999.1.42
name: Alarmfax
addresses:
  stations:
    - {address: ILS, oid: .1, name: Integrierte Leitstelle Probenland}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: fax/alarm
    format: keyvalue
    separator: ":"
    # With these lists, "Achtung: Hund" stays a part of the remark.
    keys: [Einsatznummer, Alarmzeit, Name, Rufnummer, Straße, Haus-Nr., Ort, Objekt, Koordinate, Schlagwort, Stichwort]
    sections: [Mitteiler, Einsatzort, Einsatzgrund, Einsatzmittel, Bemerkung]
    let:
      place: ${msg.Einsatzort}
      town: ${capture(place.Ort, `(?s)^((?<zip>\d{5}) +)?(?<city>.+?)( - (?<district>.+))?$`)}
      point: '${capture(place.Koordinate, `X: *(?<east>\S+)\s+Y: *(?<north>\S+)`)}'
    from: ILS
    to: NACHBAR
    id: ${msg.Einsatznummer}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.Einsatznummer)}
      internalId: ${msg.Einsatznummer}
      sentByDispatcherAt: ${parseTime(msg.Alarmzeit) ?? received}
      classifications: ${msg.Stichwort}
      issue: ${trim(replace(msg.Schlagwort, "#", " "))}
      additionalInformation: ${msg.Bemerkung}
      informers:
        - name: ${msg.Mitteiler.Name}
          phone: ${msg.Mitteiler.Rufnummer}
      missionLocation:
        # What the pattern does not find fails as a number, and is salvaged.
        coordinate: ${fromGrid(31468, point.east ?? place.Koordinate, point.north)}
        address:
          street: ${place["Straße"]}
          houseNumber: ${replace(place["Haus-Nr."], " ", "")}
          postalCode: ${town.zip}
          city: ${town.city}
          cityDistrict: ${town.district}
        object:
          name: ${place.Objekt}
      protocolRemarks:
        - each: msg.Einsatzmittel.Name
          timestamp: ${parseTime(msg.Alarmzeit) ?? received}
          message: ${item} alarmiert

tests:
  - name: a fire in a school
    legacy: {file: samples/12-alarm-fax.txt}
    expect:
      salvaged: []
      data:
        internalId: B 9.9 260704 0412
        sentByDispatcherAt: 2026-07-04T10:05:00Z
        classifications: [B 3]
        issue: B1014 im Gebäude Zimmer
        additionalInformation: "Kind noch im Haus\nAchtung: Hund im Hof"
        informers: [{name: Erfunden, phone: "0151 0000000"}]
        missionLocation:
          coordinate: {lat: 49.44, lon: 11.20}
          address: {street: Am Übungsanger, houseNumber: 18c, postalCode: "99999", city: Probenreuth, cityDistrict: Oberdorf}
          object: {name: Grundschule}
        protocolRemarks: [{message: FL Probenreuth 40/1 alarmiert}, {message: FL Probenreuth 30/1 alarmiert}]

  - name: a caller without a name, and a coordinate in another form
    legacy:
      payload: |
        Einsatznummer : T 9.9 260704 0413
        MITTEILER
        Name :
        Rufnummer : 0151 0000000
        EINSATZORT
        Straße : Prüfweg
        Koordinate : 4441872 / 5478311
    expect:
      data:
        informers: [{name: unbekannt, phone: "0151 0000000"}]
        missionLocation: {address: {street: Prüfweg}, additionalInformation: "Koordinate (nicht lesbar): 4441872 / 5478311"}
