# One list holds a new and a cancelled incident.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    when: any(msg, .t == "neu")
    each: filter(msg, .t == "neu")
    continue: true
    id: ${item.nr}
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      sentByDispatcherAt: ${received}
      missionLocation: {address: {street: '${item.strasse}'}}
  - topic: t
    when: any(msg, .t == "ende")
    each: filter(msg, .t == "ende")
    id: ${item.nr}
    from: A
    to: B
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(item.nr)}', completedAt: '${received}', status: aborted}
tests:
  - name: one new and one cancelled incident in one list
    legacy: {file: in.json}
    expect: {count: 2}
