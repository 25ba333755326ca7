# A pager line as in Rhein-Berg: fields between semicolons, and no time.
#
# adapter:
#   type: tcp
#   connect: serial-server.example.org:4001 # brings the pager's serial line to TCP
#   plaintext: true
#   framing: pause # or nul or line, if the pager ends its text so
#   topic: pager/rbk
version: 2

inbound:
  - name: alarm
    topic: pager/rbk
    format: line
    separator: ";"
    # The fields whose meaning is not known are named by their place, and go out as remarks.
    columns: [f1, nr, keyword, level, f5, rescue, signal, town, district, street, number, letter, floor, section, object, f16, f17, f18, text]
    let:
      # On a motorway, the town is the motorway's name and the house number its kilometre.
      motorway: ${msg.town startsWith "BAB"}
    from: ${defaultStation()}
    to: ${defaultPartner()}
    id: ${msg.nr}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      internalId: ${msg.nr}
      sentByDispatcherAt: ${received}
      classifications: ['${msg.keyword}', '${msg.level}', '${msg.rescue}']
      issue: ${trimSuffix(msg.text, ";")}
      flashingLights: ${not (msg.signal contains "OHNE")} # the field is empty unless it says OHNE SONDERRECHTE
      additionalInformation: '${join([msg.f1, msg.f5, msg.signal contains "OHNE" ? nil : msg.signal, msg.f16, msg.f17, msg.f18], ", ")}'
      missionLocation:
        address:
          street: ${msg.street}
          houseNumber: '${motorway ? nil : msg.number}${msg.letter}'
          city: '${motorway ? nil : msg.town}'
          cityDistrict: ${msg.district}
          additionalInformation: '${join([motorway ? "km " + msg.number : nil, msg.section], ", ")}'
        floor: ${msg.floor}
        object:
          name: ${msg.object}
        additionalInformation: '${motorway ? msg.town : nil}'
