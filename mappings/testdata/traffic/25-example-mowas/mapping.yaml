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
  - name: an all-clear is no incident
    legacy: {file: cancel.json}
    expect: {message: incident_transfer/1.0/completion}
  - name: several earlier ids
    legacy: {file: chain.json}
    links: {W-2: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}
    expect: {data: {sharedIncidentId: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}}
  - name: ten earlier ids
    legacy: {file: long.json}
    expect: {count: 1}
