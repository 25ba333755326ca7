# Wachalarm-IP's web format: JSON with German keys, and a UUID of its own.
#
# adapter:
#   type: tcp
#   protocol: udp # check this and the port against the vendor's manual
#   listen: {address: "127.0.0.1:60233", plaintext: true} # ":60233" serves other machines
#   allow: [127.0.0.1] # the Wachalarm-IP server
#   topic: waip/web
version: 2

inbound:
  - name: alarm
    topic: waip/web
    let:
      e: ${msg.einsatzdaten}
      o: ${msg.ortsdaten}
      place: ${splitStreet(o.strasse)}
    from: ${defaultStation()}
    to: ${defaultPartner()}
    id: ${e.nummer}
    link: ${e.nummer} # so that answers can carry the number
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(e.uuid ?? e.nummer)}
      internalId: ${e.nummer}
      sentByDispatcherAt: ${parseTime(e.alarmzeit, "dd.MM.yy&HH:mm")}
      classifications: ${e.stichwort}
      issue: ${e.besonderheiten}
      flashingLights: ${e.sondersignal} # 0 and 1 become false and true
      missionLocation:
        coordinate: ${coordinate(o.wgs84_x, o.wgs84_y)}
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          additionalInformation: ${place.rest}
          city: ${o.ort}
          cityDistrict: ${o.ortsteil}
        object:
          name: ${o.objekt}
