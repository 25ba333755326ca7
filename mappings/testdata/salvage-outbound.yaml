version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations:
    - {address: JSON, oid: .1}
    - {address: KEYS, oid: .2}
    - {address: LINE, oid: .3}
    - {address: TEXT, oid: .4}
    - {address: CSV, oid: .5}
    - {address: BARE, oid: .6}
    - {address: STRICT, oid: .7}
  partners: [{address: B, oid: 2.999.2.1}]
outbound:
  - <<: &incident
      message: incident_transfer/1.0/incident
      topic: out/${to}
      let:
        utm: ${toGrid(25832, data.missionLocation.coordinate)}
    when: to == "JSON"
    headers: {nr: '${data.internalId}', thema: '${data.issue}'}
    body:
      ort: {ost: '${utm.east}', nord: '${utm.north}', nr: '${number(data.missionLocation.address.houseNumber)}'}
      dringend: '${data.additionalInformation contains "Hund" ? "J" : "N"}'
      f17: ${data.additionalInformation}
  - <<: *incident
    when: to == "KEYS"
    format: keyvalue
    body: {Thema: '${data.issue}', Ost: '${utm.east}', Bemerkung: '${data.missionLocation.floor}'}
  - <<: *incident
    when: to == "LINE"
    format: text
    separator: "*"
    body: ${data.classifications}*${utm.east}*${data.issue}*${data.internalId}
  - <<: *incident
    when: to == "TEXT"
    format: text
    body: |
      ${data.internalId} ${utm.east}
  - <<: *incident
    when: to == "CSV"
    format: csv
    columns: [stichwort, ost, thema]
    body: {stichwort: '${data.classifications}', ost: '${utm.east}', thema: '${data.issue}'}
  - <<: *incident
    when: to == "BARE"
    body: {nr: '${data.internalId}', ost: '${utm.east}'}
  - <<: *incident
    on_error: reject
    body: {ost: '${utm.east}', text: '${data.issue}'}

tests:
  - name: the notes go into the field that holds the remark
    ucri:
      <<: &far
        source: B
        message: incident_transfer/1.0/incident
        data:
          sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5
          internalId: "7"
          sentByDispatcherAt: 2026-07-04T10:05:00Z
          classifications: [B3, R1]
          issue: "Rauch\n2*Kind"
          additionalInformation: Hund
          missionLocation: {coordinate: {lat: 9.5, lon: 51.5}, address: {street: Markt, houseNumber: 3a}}
      destination: JSON
    expect:
      salvaged: [body.ort.ost, body.ort.nord, body.ort.nr, headers.thema]
      headers: {nr: "7", thema: null}
      body:
        ort: null
        dringend: J
        f17: "Hund; Koordinate (nicht lesbar): lat 9.5, lon 51.5; Hausnummer (nicht lesbar): 3a; Meldebild (nicht lesbar): Rauch\n2*Kind"
  - name: or into one with a usual name, and a line break becomes a space
    ucri: {<<: *far, destination: KEYS}
    expect: {body: "Thema=Rauch 2*Kind\nBemerkung=Koordinate (nicht lesbar): lat 9.5, lon 51.5\n"}
  - name: a line keeps its fields
    ucri: {<<: *far, destination: LINE}
    expect: {body: "B3, R1**Rauch 2 Kind; Koordinate (nicht lesbar): lat 9.5, lon 51.5*7"}
  - name: free text takes the note at its end
    ucri: {<<: *far, destination: TEXT}
    expect: {body: "7 ; Koordinate (nicht lesbar): lat 9.5, lon 51.5\n"}
  - name: a list in one cell
    ucri: {<<: *far, destination: CSV}
    expect: {salvaged: [body.ost, body.stichwort], body: {stichwort: "B3, R1"}}
  - name: nowhere to keep the text
    ucri: {<<: *far, destination: BARE}
    expect_error: no free-text field
  - name: a rule may reject
    ucri: {<<: *far, destination: STRICT}
    expect_error: let.utm
