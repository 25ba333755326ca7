# A pager line as in the district of Kleve: fields between asterisks.
# It is in 7-bit German, where { | } ~ stand for ä ö ü ß.
#
# adapter:
#   type: tcp
#   connect: serial-server.example.org:4001 # brings the pager's serial line to TCP
#   plaintext: true
#   framing: nul
#   topic: pager/kleve
version: 2
charset: din-66003

inbound:
  - name: alarm
    topic: pager/kleve
    format: csv
    separator: "*"
    columns: [head, nr, keyword, text, city, district, street, number, object, note]
    each: msg
    let:
      position: ${capture(item.head, `N(?<lat>\d{7})E(?<lon>\d{7});`)} # with five decimals
      keyword: ${capture(item.keyword, `(?<code>\S+) *(?<issue>.*)`)}
    from: ${defaultStation()}
    to: ${defaultPartner()}
    id: ${item.nr}
    message: incident_transfer/1.0/incident
    data:
      # Five digits repeat sooner or later, so the day is part of the incident's number.
      sharedIncidentId: ${incidentId(item.head[:8] + "/" + item.nr)}
      internalId: ${item.nr}
      sentByDispatcherAt: ${parseTime(item.head[:17], "dd-MM-yy HH:mm:ss")}
      classifications: ${keyword.code}
      issue: ${keyword.issue}
      additionalInformation: ${item.text}
      missionLocation:
        coordinate: ${coordinate(position.lat / 100000, position.lon / 100000)}
        address:
          street: ${item.street}
          houseNumber: ${item.number}
          city: ${item.city}
          cityDistrict: ${item.district}
        object:
          name: ${item.object}
        additionalInformation: ${item.note}
