# Alamos FE2, format v2: nested JSON.
# The station's address is what FE2 writes into "sender".
#
# adapter:
#   type: http # FE2 posts to https://HOST:9000/alamos/alarm
#   listen:
#     address: 127.0.0.1:9000 # ":9000" serves other machines
#     tls: {cert_file: tls/server.pem, key_file: tls/server.key}
#   callers:
#     - {name: fe2, token_file: secrets/alamos, body_field: authorization}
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

  - {name: vehicle status, topic: alamos/alarm, when: msg.type == "STATUS", ignore: true}
