# The rules are in ../presets/waip-file.yaml.
version: 2
extends: waip-file
subtree: 2.999.1.31
name: Wachalarm-IP
addresses:
  stations:
    - {address: PROBENAU, oid: .1, name: Leitstelle Probenau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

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
