# Alarms in a block that is keyed by their ids, as DIVERA has them.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    each: filter(msg.items, .closed == false)
    id: ${item.strasse}
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      missionLocation: {address: {street: '${item.strasse}'}}
tests:
  - name: two open alarms in an object keyed by id
    legacy: {file: in.json}
    expect: {count: 2}
