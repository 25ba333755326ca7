# The rules are in ../presets/waip-web.yaml.
version: 2
extends: waip-web
subtree: 2.999.1.32
name: Wachalarm-IP Web
addresses:
  stations:
    - {address: PROBENAU, oid: .1, name: Leitstelle Probenau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

# Clocks show 02:30 twice in the night of this sample. The time of receipt decides.
tests:
  - name: the first half past two
    received: 2026-10-25T00:30:04Z
    legacy: {file: samples/02-waip-web.json}
    expect:
      links: {"426011902": 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5}
      data:
        sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5
        internalId: "426011902"
        sentByDispatcherAt: 2026-10-25T00:30:00Z
        flashingLights: false
        missionLocation:
          coordinate: {lat: 51.702914, lon: 14.190377}
          address: {street: Am Erlenfließ, houseNumber: 3-5}
          object: null

  - name: the second half past two
    received: 2026-10-25T01:30:04Z
    legacy: {file: samples/02-waip-web.json}
    expect:
      data: {sentByDispatcherAt: 2026-10-25T01:30:00Z}
