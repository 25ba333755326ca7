# The rules are in ../presets/mowas.yaml.
version: 2
extends: mowas
subtree: 2.999.1.39
name: MoWaS
addresses:
  stations:
    - {address: DE-NW-XY-SE999, oid: .1, name: Leitstelle Kreis Probe}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: an update of a smoke warning
    links: {DE-NW-XY-SE999-20260909-99-000: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}
    legacy: {file: samples/13-mowas-cap.json}
    expect:
      data:
        sharedIncidentId: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911
        internalId: DE-NW-XY-SE999-20260909-99-001
        sentByDispatcherAt: 2026-09-09T04:12:30Z
        missionLocation:
          coordinate: {lat: 51.822000, lon: 7.420000}
          address: null
          additionalInformation: "Gemeinde/Stadt: Probenhagen (059990000000)"

  - name: an all-clear ends the incident, beside a warning without a polygon
    links: {W-2: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}
    legacy:
      payload: |
        [{"identifier": "W-3", "sender": "DE-NW-XY-SE999", "sent": "2026-07-04T12:05:00+02:00", "status": "Actual", "msgType": "Cancel",
          "references": "DE-NW-XY-SE999,W-1,2026-07-04T10:00:00+02:00 DE-NW-XY-SE999,W-2,2026-07-04T11:00:00+02:00", "info": [{"headline": "Entwarnung"}]},
         {"identifier": "X-1", "sender": "DE-NW-XY-SE999", "sent": "2026-07-04T12:06:00+02:00", "status": "Actual", "msgType": "Alert",
          "info": [{"headline": "Trinkwasser abkochen", "area": [{"areaDesc": "Probenhagen"}]}]}]
    expect:
      - data: {issue: Trinkwasser abkochen, missionLocation: {address: {street: unbekannt}, additionalInformation: Probenhagen}}
      - message: incident_transfer/1.0/completion
        data: {sharedIncidentId: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911, additionalInformation: Entwarnung}

  - name: a warning from elsewhere is skipped
    legacy: {payload: '[{"identifier": "Y-1", "sender": "DE-BY-XY-SE001", "status": "Actual", "msgType": "Alert"}]'}
    expect: {ignored: true}
