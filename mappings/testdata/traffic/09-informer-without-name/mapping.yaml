version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      informers: [{name: '${msg.melder ?? "unbekannt"}', phone: '${msg.tel}'}]
      missionLocation: {address: {street: '${msg.strasse}'}}
tests:
  - name: the incident goes out, with the number
    legacy: {file: in.json}
    expect: {data: {informers: [{phone: "0151 0000000"}]}}
