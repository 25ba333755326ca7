# DIVERA 24/7: JSON with the whole address in one field, and further fields as a list
# of key and value. A payload holds one alarm, or all of them in a block keyed by id.
version: 2
subtree: 2.999.1.41
name: DIVERA
addresses:
  stations:
    - {address: PROBENAU, oid: .1, name: Feuerwehr Probenau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    <<: &route
      topic: divera/alarms
      from: PROBENAU
      to: NACHBAR
      id: ${item.id}
    each: filter(msg.data.items ?? msg.data, not .closed)
    continue: true # the next rule takes the closed ones
    let:
      where: ${capture(item.address, `(?s)^(?<street>.*?)(, *((?<zip>\d{4,5}) +)?(?<city>[^,\d]+))?$`)}
      place: ${splitStreet(where.street)}
      caller: ${capture(item.caller, `(?s)^(?<name>.*?)[, ]*(?<phone>[+0][\d /-]{5,})?$`)}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.id)}
      internalId: ${item.foreign_id ?? item.id}
      sentByDispatcherAt: ${parseTime(item.date)}
      issue: ${item.title}
      additionalInformation: ${item.text}
      flashingLights: ${item.priority}
      informers:
        - name: ${caller.name}
          phone: ${caller.phone}
      missionLocation:
        coordinate: ${coordinate(item.lat, item.lng)}
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          additionalInformation: ${place.rest}
          postalCode: ${where.zip}
          city: ${where.city}
          cityDistrict: ${find(item.custom, .key == "Ortsteil").value}
        object:
          name: ${find(item.custom, .key == "Objekt").value}

  - name: closed
    <<: *route
    each: filter(msg.data.items ?? msg.data, .closed)
    message: incident_transfer/1.0/completion
    data:
      sharedIncidentId: ${incidentId(item.id)}
      status: completed_sucessfully # the standard spells it so
      completedAt: ${parseTime(item.ts_update) ?? received}

tests:
  - name: one alarm
    legacy: {file: samples/05-divera-alarm.json}
    expect:
      count: 1
      salvaged: []
      data:
        internalId: "1260020931"
        sentByDispatcherAt: 2026-07-04T10:05:08Z
        flashingLights: true
        informers: [{name: Erfunden, phone: "0151 0000000"}]
        missionLocation:
          coordinate: {lat: 50.912731, lon: 13.342918}
          address: {street: Übungsring, houseNumber: 12b, postalCode: "09999", city: Probenau, cityDistrict: Oberdorf}
          object: {name: Alte Mühle}

  - name: a list with an open and a closed alarm
    legacy:
      payload: |
        {"data": {"items": {
          "71": {"id": 71, "date": 1783159508, "title": "Ölspur", "address": "Markt", "lat": 0, "lng": 0, "caller": "0151 0000000", "closed": false},
          "70": {"id": 70, "date": 1783150000, "ts_update": 1783159000, "address": "Prüfweg 1", "closed": true}}}}
    expect:
      - data: {informers: [{name: unbekannt, phone: "0151 0000000"}], missionLocation: {coordinate: null, address: {street: Markt}}}
      - {message: incident_transfer/1.0/completion, data: {completedAt: 2026-07-04T09:56:40Z}}

  - name: no alarm
    legacy: {payload: '{"data": {"items": []}}'}
    expect: {ignored: true}
