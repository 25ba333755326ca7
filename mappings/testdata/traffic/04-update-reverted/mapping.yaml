# An update is taken back: B1, B3, B1.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    id: ${msg.nr}
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      sentByDispatcherAt: ${received}
      issue: ${msg.stufe}
      missionLocation: {address: {street: Markt}}
tests:
  - name: all three arrive, and a repeat of the last does not
    sequence:
      - {legacy: {file: 1.json}, expect: {data: {issue: B1}}}
      - {legacy: {file: 2.json}, expect: {data: {issue: B3}}}
      - {legacy: {file: 3.json}, expect: {data: {issue: B1}}}
      - {legacy: {file: 3.json}, expect: {count: 0, repeats: 1}}
