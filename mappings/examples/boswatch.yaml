# BOSWatch 3 over MQTT: a pager's sentence inside JSON, which a pattern takes apart.
version: 2
subtree: 2.999.1.34
name: BOSWatch
addresses:
  stations:
    - {address: bw-probe, oid: .1, name: Feuerwehr Probstorf}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: alarm
    topic: boswatch/+/alarm
    when: msg.message startsWith "Einsatzalarm"
    let:
      alarm: >-
        ${capture(msg.message,
        `ENr:(?<nr>\d+) +(?<sosi>SoSi-)?(?<code>\S+) +\((?<issue>.*)\) in (?<city>[^- ]+)(-(?<district>\S+))? (?<place>[^,]+)`)}
      place: ${splitStreet(alarm.place)}
    from: ${msg.serverName}
    to: NACHBAR
    id: ${alarm.nr}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(alarm.nr)}
      internalId: ${alarm.nr}
      sentByDispatcherAt: ${parseTime(msg.timestamp)} # when the pager heard it
      classifications: ${alarm.code}
      issue: ${alarm.issue}
      flashingLights: ${alarm.sosi != nil}
      additionalInformation: ${msg.message} # the pattern may be wrong, so keep the whole text
      missionLocation:
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          city: ${alarm.city}
          cityDistrict: ${alarm.district}

  # BOSWatch keeps "online" or "offline" on a topic of its own.
  - name: presence
    topic: boswatch/status
    format: text
    from: bw-probe
    presence: ${msg}

tests:
  - name: a hedge burns
    legacy: {topic: boswatch/pocsag/alarm, file: samples/06-boswatch3-pocsag.json}
    expect:
      data:
        internalId: "0004471"
        sentByDispatcherAt: 2026-09-05T14:43:05.482113Z
        classifications: [F1]
        missionLocation:
          coordinate: null
          address: {street: Hinter den Testhöfen, houseNumber: 11C, city: Probstorf, cityDistrict: Lütten}

  - name: the receiver goes away
    legacy: {topic: boswatch/status, payload: offline}
    expect: {source: .1, presence: offline}
