# BOSWatch 3: a pager's sentence inside JSON, which a pattern takes apart.
# The station's address is BOSWatch's "serverName". Sentences differ from district to district.
#
# adapter:
#   type: mqtt
#   brokers: ["ssl://broker.example.org:8883"]
#   username: ucrigw
#   password_file: secrets/broker
version: 2

inbound:
  - name: alarm
    topic: boswatch/+/alarm
    when: msg.message startsWith "Einsatzalarm"
    let:
      alarm: >-
        ${capture(msg.message,
        `ENr:(?<nr>\d+) +(?<sosi>SoSi-)?(?<code>\S+) +\((?<issue>.*)\) in (?<city>[^- ]+)(-(?<district>\S+))? (?<place>[^,]+)`)}
      place: ${splitStreet(alarm.place)}
    from: ${msg.serverName ?? defaultStation()}
    to: ${defaultPartner()}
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
    from: ${defaultStation()}
    presence: ${msg}
