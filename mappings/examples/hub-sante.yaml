# The French Hub Santé: a case, deep inside an EDXL envelope in JSON.
version: 2
subtree: 2.999.1.40
name: Hub Santé
timezone: Europe/Paris
area: anywhere # France has departments overseas
addresses:
  stations:
    - {address: fr.health.samu998, oid: .1, name: SAMU 998}
  partners:
    - {address: fr.health.samu999, oid: 2.999.2.1}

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

tests:
  - name: a fall at home
    legacy: {file: samples/14-hubsante-edxl.json}
    expect:
      destination: 2.999.2.1
      data:
        internalId: D26107-0342
        sentByDispatcherAt: 2026-04-17T13:31:09Z
        startTimestamp: 2026-04-17T13:27:50Z
        informers: [{name: Fictive, surname: Camille}]
        missionLocation:
          coordinate: {lat: 49.731862, lon: 4.810457}
          address: {street: allée de l’Essai, houseNumber: 23bis, postalCode: null, country: FR}
