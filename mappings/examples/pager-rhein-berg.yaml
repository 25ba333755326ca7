# The rules are in ../presets/pager-rhein-berg.yaml.
version: 2
extends: pager-rhein-berg
subtree: 2.999.1.36
name: Pager Rhein-Berg
addresses:
  stations:
    - {address: RBK, oid: .1, name: Leitstelle Rhein-Berg}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: a crash on the motorway
    received: 2026-05-02T16:20:31Z
    legacy: {file: samples/08-pager-semicolon.txt}
    expect:
      data:
        internalId: F 2093
        sentByDispatcherAt: 2026-05-02T16:20:31Z
        classifications: [H-VU PKW, S2, R2N1]
        flashingLights: true
        issue: zwei Pkw, linke Spur
        missionLocation:
          coordinate: null
          address:
            street: A999->Probstadt
            houseNumber: null
            city: null
            additionalInformation: km 42, AS Testtal->AK Prüfheim

  - name: a house, without blue lights
    legacy: {payload: ';F 9001;H-Tier;S1;;;OHNE SONDERRECHTE;PRO;Oberdorf;Prüfweg;24;c;4;;Fa Erfunden;;;;Katze im Schacht; "Mimi";'}
    expect:
      data:
        classifications: [H-Tier, S1]
        issue: Katze im Schacht; "Mimi"
        flashingLights: false
        missionLocation:
          address: {street: Prüfweg, houseNumber: 24c, city: PRO, cityDistrict: Oberdorf}
          floor: "4"
          object: {name: Fa Erfunden}
