# MoWaS warnings as relayed to MQTT: a JSON list of CAP alerts, with areas and no street.
version: 1
subtree: 2.999.1.39
name: MoWaS
addresses:
  stations:
    - {address: DE-NW-XY-SE999, oid: .1, name: Leitstelle Kreis Probe}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: warning
    topic: mowas/warnings
    each: filter(msg, .status == "Actual")
    let:
      info: ${item.info[0]}
      area: ${info.area[0]}
      corners: ${map(split(area.polygon[0], " "), split(#, ","))} # each is longitude,latitude
      lats: ${map(corners, last(#))}
      lons: ${map(corners, first(#))}
    from: ${item.sender}
    to: NACHBAR
    id: ${item.identifier}
    # An update has a new identifier, and names the one before it. The link
    # gives the whole chain one sharedIncidentId.
    link: ${item.identifier}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(split(item.references, ",")[1] ?? item.identifier)}
      internalId: ${item.identifier}
      sentByDispatcherAt: ${parseTime(item.sent)}
      classifications: ${info.category}
      issue: ${info.headline}
      additionalInformation: ${replace(info.description, "<br/>", "\n")} ${info.instruction}
      missionLocation:
        coordinate: ${coordinate((min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2)}
        additionalInformation: ${area.areaDesc} (${area.geocode[0].value})

tests:
  - name: an update of a smoke warning
    links: {DE-NW-XY-SE999-20260909-99-000: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}
    legacy: {file: samples/13-mowas-cap.json}
    expect:
      data:
        sharedIncidentId: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911
        internalId: DE-NW-XY-SE999-20260909-99-001
        sentByDispatcherAt: 2026-09-09T04:12:30Z
        missionLocation:
          coordinate: {lat: 51.822000, lon: 7.420000}
          address: null
          additionalInformation: "Gemeinde/Stadt: Probenhagen (059990000000)"
