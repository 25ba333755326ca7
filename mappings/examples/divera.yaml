# The rules are in ../presets/divera.yaml.
version: 2
extends: divera
subtree: 2.999.1.41
name: DIVERA
addresses:
  stations:
    - {address: PROBENAU, oid: .1, name: Feuerwehr Probenau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: one alarm
    legacy: {file: samples/05-divera-alarm.json}
    expect:
      count: 1
      salvaged: []
      data:
        internalId: "1260020931"
        sentByDispatcherAt: 2026-07-04T10:05:08Z
        flashingLights: true
        informers: [{name: Erfunden, phone: "0151 0000000"}]
        missionLocation:
          coordinate: {lat: 50.912731, lon: 13.342918}
          address: {street: Übungsring, houseNumber: 12b, postalCode: "09999", city: Probenau, cityDistrict: Oberdorf}
          object: {name: Alte Mühle}

  - name: a list with an open and a closed alarm
    legacy:
      payload: |
        {"data": {"items": {
          "71": {"id": 71, "date": 1783159508, "title": "Ölspur", "address": "Markt", "lat": 0, "lng": 0, "caller": "0151 0000000", "closed": false},
          "70": {"id": 70, "date": 1783150000, "ts_update": 1783159000, "address": "Prüfweg 1", "closed": true}}}}
    expect:
      - data: {informers: [{name: unbekannt, phone: "0151 0000000"}], missionLocation: {coordinate: null, address: {street: Markt}}}
      - {message: incident_transfer/1.0/completion, data: {completedAt: 2026-07-04T09:56:40Z}}

  - name: no alarm
    legacy: {payload: '{"data": {"items": []}}'}
    expect: {ignored: true}
