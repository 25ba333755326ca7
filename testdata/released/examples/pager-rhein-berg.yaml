# A pager line as in Rhein-Berg: fields between semicolons, and no time.
version: 1
subtree: 2.999.1.36
name: Pager Rhein-Berg
addresses:
  stations:
    - {address: RBK, oid: .1, name: Leitstelle Rhein-Berg}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: pager/rbk
    format: csv
    separator: ";"
    columns: [_, nr, keyword, _, _, _, _, town, _, street, number, _, _, section, _, _, _, _, text]
    each: msg
    let:
      # On a motorway, the town is the motorway's name and the house number its kilometre.
      motorway: ${item.town startsWith "BAB"}
    from: RBK
    to: NACHBAR
    id: ${item.nr}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      internalId: ${item.nr}
      sentByDispatcherAt: ${received}
      classifications: ${item.keyword}
      issue: ${item.text}
      missionLocation:
        address:
          street: ${item.street}
          houseNumber: '${motorway ? nil : item.number}'
          city: '${motorway ? nil : item.town}'
          additionalInformation: '${join([motorway ? "km " + item.number : nil, item.section], ", ")}'

tests:
  - name: a crash on the motorway
    received: 2026-05-02T16:20:31Z
    legacy: {file: samples/08-pager-semicolon.txt}
    expect:
      data:
        internalId: F 2093
        sentByDispatcherAt: 2026-05-02T16:20:31Z
        issue: zwei Pkw, linke Spur
        missionLocation:
          coordinate: null
          address:
            street: A999->Probstadt
            houseNumber: null
            city: null
            additionalInformation: km 42, AS Testtal->AK Prüfheim
