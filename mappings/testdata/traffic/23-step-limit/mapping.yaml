# Twelve large areas, which together need more steps than one message has.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - topic: t
    each: msg
    let:
      corners: ${map(split(item.polygon, " "), split(#, ","))}
      lats: ${map(corners, last(#))}
      lons: ${map(corners, first(#))}
    from: A
    to: B
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      missionLocation: {coordinate: '${coordinate((min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2)}'}
tests:
  - name: twelve large areas, computed as in examples/mowas.yaml
    legacy: {file: in.json}
    expect: {count: 12}
