# The rules are in ../presets/boswatch.yaml.
version: 2
extends: boswatch
subtree: 2.999.1.34
name: BOSWatch
addresses:
  stations:
    - {address: bw-probe, oid: .1, name: Feuerwehr Probstorf}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: a hedge burns
    legacy: {topic: boswatch/pocsag/alarm, file: samples/06-boswatch3-pocsag.json}
    expect:
      data:
        internalId: "0004471"
        sentByDispatcherAt: 2026-09-05T14:43:05.482113Z
        classifications: [F1]
        missionLocation:
          coordinate: null
          address: {street: Hinter den Testhöfen, houseNumber: 11C, city: Probstorf, cityDistrict: Lütten}

  - name: the receiver goes away
    legacy: {topic: boswatch/status, payload: offline}
    expect: {source: .1, presence: offline}
