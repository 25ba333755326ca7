# The rules are in ../presets/pager-kleve.yaml.
version: 2
extends: pager-kleve
subtree: 2.999.1.35
name: Pager Kleve
addresses:
  stations:
    - {address: KLEVE, oid: .1, name: Leitstelle Kleve}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: oil on the road
    legacy: {file: samples/07-pager-asterisk.bin}
    expect:
      data:
        internalId: "04718"
        sentByDispatcherAt: 2026-02-06T06:05:44Z
        issue: Ölspur
        missionLocation:
          coordinate: {lat: 51.68342, lon: 6.31275}
          address: {street: Große Übungsstraße, houseNumber: 9a, cityDistrict: Prüfheim}
          additionalInformation: Höhe Bäckerei
