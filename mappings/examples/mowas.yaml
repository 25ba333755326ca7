# MoWaS warnings as relayed to MQTT: a JSON list of CAP alerts, with areas and no street.
version: 2
subtree: 2.999.1.39
name: MoWaS
addresses:
  stations:
    - {address: DE-NW-XY-SE999, oid: .1, name: Leitstelle Kreis Probe}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: warning
    <<: &route
      topic: mowas/warnings
      from: ${item.sender}
      to: NACHBAR
      id: ${item.identifier}
      # An update has a new identifier, and names those before it. The link
      # gives the whole chain one sharedIncidentId.
      link: ${item.identifier}
    each: filter(msg, .status == "Actual" and .msgType != "Cancel")
    continue: true # the next rule takes the all-clears
    let:
      - &chain
        # references is "sender,identifier,time", with blanks between several identifiers or several of the three.
        words: ${split(replace(item.references, ",", " "), " ")}
        earlier: '${filter(words, # != item.sender and not (# matches `^\d{4}-\d\d-\d\dT`))}'
        incident: ${incidentId(earlier) ?? incidentId(item.identifier)} # of a list, the one that is known decides
        info: ${item.info[0]}
        text: ${replace(info.description, "<br/>", "\n")} ${replace(info.instruction, "<br/>", "\n")}
      - area: ${info.area[0]}
        # Each corner is longitude,latitude. -1,-1 is a placeholder, and no corner.
        corners: ${map(filter(split(area.polygon[0], " "), not (# startsWith "-1")), split(#, ","))}
        lats: ${map(corners, last(#))}
        lons: ${map(corners, first(#))}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incident}
      internalId: ${item.identifier}
      sentByDispatcherAt: ${parseTime(item.sent)}
      classifications: ${info.category}
      issue: ${info.headline}
      additionalInformation: ${text}
      missionLocation:
        coordinate: ${coordinate((min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2)}
        additionalInformation: '${join(map(info.area, .geocode == nil ? .areaDesc : .areaDesc + " (" + .geocode[0].value + ")"), "; ")}'

  - name: all-clear
    <<: *route
    each: filter(msg, .status == "Actual" and .msgType == "Cancel")
    let: *chain
    message: incident_transfer/1.0/completion
    data:
      sharedIncidentId: ${incident}
      status: completed_sucessfully # the standard spells it so
      completedAt: ${parseTime(item.sent)}
      additionalInformation: '${join([info.headline, text], ": ")}'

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

  - name: an all-clear ends the incident, beside a warning without a polygon
    links: {W-2: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911}
    legacy:
      payload: |
        [{"identifier": "W-3", "sender": "DE-NW-XY-SE999", "sent": "2026-07-04T12:05:00+02:00", "status": "Actual", "msgType": "Cancel",
          "references": "DE-NW-XY-SE999,W-1,2026-07-04T10:00:00+02:00 DE-NW-XY-SE999,W-2,2026-07-04T11:00:00+02:00", "info": [{"headline": "Entwarnung"}]},
         {"identifier": "X-1", "sender": "DE-NW-XY-SE999", "sent": "2026-07-04T12:06:00+02:00", "status": "Actual", "msgType": "Alert",
          "info": [{"headline": "Trinkwasser abkochen", "area": [{"areaDesc": "Probenhagen"}]}]}]
    expect:
      - data: {issue: Trinkwasser abkochen, missionLocation: {address: {street: unbekannt}, additionalInformation: Probenhagen}}
      - message: incident_transfer/1.0/completion
        data: {sharedIncidentId: 0b0e2a54-7c1d-4f6a-9a35-52d8c6f0e911, additionalInformation: Entwarnung}
