# One item of a list has no place.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    each: msg
    id: ${item.nr}
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      sentByDispatcherAt: ${received}
      missionLocation: {address: {street: '${item.strasse}'}}
tests:
  - name: the good incident goes out
    legacy: {file: in.json}
    expect: {data: {missionLocation: {address: {street: Markt}}}}
  - name: the bad one is one dead letter
    sequence:
      - {legacy: {file: in.json}, expect: {count: 1, dead_letters: 1}, expect_error: item 2}
      - {legacy: {file: in.json}, expect: {count: 0, dead_letters: 0, repeats: 1}}
