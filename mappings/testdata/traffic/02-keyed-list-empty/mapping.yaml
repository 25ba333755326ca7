# PHP writes an empty block as an empty list.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    each: values(msg.items)
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      missionLocation: {address: {street: '${item.strasse}'}}
tests:
  - name: PHP writes an empty map as []
    legacy: {file: in.json}
    expect: {ignored: true}
