# Wachalarm-IP's input file: ~~Key~~Value~~ lines in Windows-1252.
#
# adapter:
#   type: folder
#   inbox: inbox # a file is removed once it is stored; set archive to keep it
version: 2

inbound:
  - name: alarm
    topic: "#" # any file
    format: keyvalue
    separator: "~~"
    let:
      place: ${splitStreet(msg.Strasse)}
    from: ${defaultStation()}
    to: ${defaultPartner()}
    id: ${msg.Einsatznummer}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.Einsatznummer)}
      internalId: ${msg.Einsatznummer}
      sentByDispatcherAt: ${parseTime(msg.Alarmzeit, "dd.MM.yy&HH:mm")}
      classifications: ${msg.Alarmgrund}
      issue: ${msg.Besonderheiten}
      flashingLights: ${msg.Sondersignal contains "mit Sondersignal"}
      missionLocation:
        coordinate: ${coordinate(msg.WGS84_X, msg.WGS84_Y)} # X is the latitude here
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          additionalInformation: ${place.rest}
          city: ${msg.Ort}
          cityDistrict: ${msg.Ortsteil}
        object:
          name: ${msg.Objekt}
