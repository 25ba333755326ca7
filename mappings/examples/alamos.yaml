# Alamos FE2, format v2, over MQTT: nested JSON.
version: 2
subtree: 2.999.1.33
name: Alamos
addresses:
  stations:
    - {address: FE2-Probe, oid: .1, name: Feuerwehr Testlingen}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: alamos/alarm
    when: msg.type == "ALARM"
    let:
      place: ${msg.data.location}
    from: ${msg.sender}
    to: NACHBAR
    id: ${msg.data.externalId} # it recurs when units are added, and that is an update
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.data.externalId)}
      internalId: ${msg.data.externalId}
      sentByDispatcherAt: ${parseTime(msg.timestamp)}
      classifications: ${msg.data.keyword}
      issue: ${msg.data.keyword_description}
      additionalInformation: ${join(msg.data.message, ". ")}
      missionLocation:
        coordinate: ${coordinate(place.coordinate[1], place.coordinate[0])} # sent with the longitude first
        address:
          street: ${expandStreet(place.street)}
          houseNumber: ${replace(place.house, " ", "")}
          postalCode: ${place.postalCode}
          city: ${place.city}
          cityDistrict: ${place.city_abbr}
        object:
          name: ${place.building}
        additionalInformation: ${msg.data.custom.COBRA_comment}

tests:
  - name: a fire in a workshop
    legacy: {file: samples/03-alamos-v2-mqtt.json}
    expect:
      data:
        internalId: "1260018244"
        sentByDispatcherAt: 2026-03-11T17:42:07Z
        additionalInformation: Flammen am Rolltor. Gasflaschen im Gebäude
        missionLocation:
          coordinate: {lat: 47.612358, lon: 7.98124}
          address: {street: Obere Prüfstraße, houseNumber: 27a, cityDistrict: Oberdorf}
