# The rules are in ../presets/alamos.yaml.
version: 2
extends: alamos
subtree: 2.999.1.33
name: Alamos
addresses:
  stations:
    - {address: FE2-Probe, oid: .1, name: Feuerwehr Testlingen}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: a fire in a workshop
    legacy: {file: samples/03-alamos-v2-mqtt.json}
    expect:
      data:
        internalId: "1260018244"
        sentByDispatcherAt: 2026-03-11T17:42:07Z
        additionalInformation: Flammen am Rolltor. Gasflaschen im Gebäude
        missionLocation:
          coordinate: {lat: 47.612358, lon: 7.98124}
          address: {street: Obere Prüfstraße, houseNumber: 27a, cityDistrict: Oberdorf}
