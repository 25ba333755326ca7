# Alamos FE2, format v2, over MQTT: nested JSON.
version: 2

inbound:
  - name: alarm
    topic: alamos/alarm
    when: msg.type == "ALARM"
    let:
      place: ${msg.data.location}
    from: ${msg.sender ?? defaultStation()}
    to: ${defaultPartner()}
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
