# The rules are in ../presets/katsys.yaml.
version: 2
extends: katsys
subtree: 2.999.1.38
name: KatSys
addresses:
  stations:
    - {address: ILS Probenland, oid: .1, name: Integrierte Leitstelle Probenland}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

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
