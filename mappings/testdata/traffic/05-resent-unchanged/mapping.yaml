# A polled list repeats an incident beside a new one, and then loses it.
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
  - topic: t
    gone: true
    from: A
    to: B
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(id)}', completedAt: '${received}', status: aborted}
tests:
  - name: each incident arrives once, and is completed when it leaves
    sequence:
      - {legacy: {file: 1.json}, expect: [{id: "1"}]}
      - {legacy: {file: 2.json}, expect: [{id: "2"}]}
      - {legacy: {file: 1.json}, expect: [{id: "2", message: incident_transfer/1.0/completion}]}
