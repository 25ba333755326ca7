# The rules are in ../presets/alarm-fax.yaml.
version: 2
extends: alarm-fax
subtree: 2.999.1.42
name: Alarmfax
addresses:
  stations:
    - {address: ILS, oid: .1, name: Integrierte Leitstelle Probenland}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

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

  - name: a fax in a mail's attachment
    legacy:
      payload: |
        From: leitstelle@example.org
        Subject: Alarm
        Content-Type: multipart/mixed; boundary=part

        --part

        Siehe Anhang
        --part
        Content-Type: text/plain; charset=utf-8
        Content-Disposition: attachment; filename=fax.txt

        Einsatznummer : T 9.9 260704 0414
        EINSATZORT
        Strasse : Markt Haus-Nr.: 3
        --part--
    expect:
      rule: alarm by mail
      data: {internalId: T 9.9 260704 0414, missionLocation: {address: {street: Markt, houseNumber: "3"}}}

  - name: another mail is no incident
    legacy: {payload: "From: a@example.org\nSubject: Termine\n\nOrt: Gerätehaus"}
    expect_error: its when is false
