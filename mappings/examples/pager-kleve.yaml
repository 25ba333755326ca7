# A pager line as in the district of Kleve: fields between asterisks, in 7-bit German,
# where { | } ~ stand for ä ö ü ß.
version: 2
subtree: 2.999.1.35
name: Pager Kleve
charset: din-66003
addresses:
  stations:
    - {address: KLEVE, oid: .1, name: Leitstelle Kleve}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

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
    from: KLEVE
    to: NACHBAR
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

tests:
  - name: oil on the road
    legacy: {file: samples/07-pager-asterisk.bin}
    expect:
      data:
        internalId: "04718"
        sentByDispatcherAt: 2026-02-06T06:05:44Z
        issue: Ölspur
        missionLocation:
          coordinate: {lat: 51.68342, lon: 6.31275}
          address: {street: Große Übungsstraße, houseNumber: 9a, cityDistrict: Prüfheim}
          additionalInformation: Höhe Bäckerei
