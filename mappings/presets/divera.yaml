# DIVERA 24/7: JSON with open and closed alarms, and the whole address in one field.
# A payload holds one alarm, or all of them in a block keyed by id.
#
# adapter:
#   type: http
#   poll:
#     - url: "https://divera.example.org/api/v2/alarms?accesskey={token}" # check the path against the vendor's manual
#       token_file: secrets/divera
#       every: 10s
#       topic: divera/alarms
version: 2

inbound:
  - name: alarm
    <<: &route
      topic: divera/alarms
      from: ${defaultStation()}
      to: ${defaultPartner()}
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
