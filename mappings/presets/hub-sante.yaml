# The French Hub Santé: a case, deep inside an EDXL envelope in JSON.
# Stations and partners have the hub's ids as addresses, such as fr.health.samu998.
# The hub speaks AMQP, for which there is no adapter, so a broker must relay its queue to MQTT.
#
# adapter:
#   type: mqtt
#   brokers: ["ssl://broker.example.org:8883"]
#   username: ucrigw
#   password_file: secrets/broker
version: 2
timezone: Europe/Paris
area: anywhere # France has departments overseas

inbound:
  - name: new case
    topic: hubsante/message
    when: msg.content[0].jsonContent.embeddedJsonContent.message.createCase != nil
    let:
      case: ${msg.content[0].jsonContent.embeddedJsonContent.message.createCase}
      # The spelling differs between versions.
      address: ${case.location.detailedAddress ?? case.location.detailedAdress}
      point: ${case.location.geometry.point.coord}
      caller: ${case.initialAlert.caller}
    from: ${msg.senderID}
    to: ${msg.descriptor.explicitAddress.explicitAddressValue}
    id: ${msg.distributionID}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(case.caseId)}
      internalId: ${case.senderCaseId}
      sentByDispatcherAt: ${parseTime(msg.dateTimeSent)}
      startTimestamp: ${parseTime(case.creation)}
      classifications: ${case.qualification.whatsHappen.code}
      issue: ${case.qualification.whatsHappen.label}
      informers:
        - name: ${caller.detailedName.lastName} # in UCRI, the family name
          surname: ${caller.detailedName.firstName} # and this is the given name
          phone: ${caller.callerContact.detail}
      missionLocation:
        coordinate: ${coordinate(point.lat, point.lon)}
        floor: ${case.location.access.floor}
        address: # inseeCode is no postal code
          street: ${address.wayName.complete}
          houseNumber: ${address.number}
          city: ${case.location.city.name}
          country: ${case.location.country}
