# Control rooms that speak UCRI 1.0 or 1.1, in both directions.
# A station's address is its "sender", and a partner's what it writes into "target".
#
# docs/adapters/ucri1.md says what maps to what, and which headers the adapter gives and takes.
#
# adapter:
#   type: ucri1 # the control room calls https://HOST:9100/api
#   listen:
#     address: 127.0.0.1:9100 # ":9100" serves other machines
#     tls: {cert_file: tls/server.pem, key_file: tls/server.key}
#   stations:
#     - address: LST-ALT
#       account: {client_id: alt, secret_file: secrets/ucri1-in} # its login here
#       url: https://alt.example.org/api
#       login: {client_id: gateway, secret_file: secrets/ucri1-out} # the gateway's login there
version: 2

tables:
  # A station's keyword: the partners' keyword. Others pass unchanged.
  ucri1_keywords:
  # A station: "1.0" or "1.1", if the version that its home names is wrong.
  ucri1_versions:
  # A station: the partner whose catalogues it gets. Default: the first that has them.
  ucri1_catalogue_partners:
  ucri1_genders: {female: Female, male: Male, diverse: Diverse}
  # What a dispatcher reads for a key or field that goes into free text. Others keep their name.
  ucri1_labels:
    IncidentId: Einsatznummer
    SharedIncidentId: Einsatzkennung
    SourceId: Absender
    TargetId: Empfänger
    ControlCenterName: Leitstelle
    TransactionNumber: Vorgangsnummer
    SentByDispatcherAt: Übergabezeit
    IncidentStartTimeStamp: Einsatzbeginn
    IncidentAdditionalInfo: Hinweise
    IncidentDispatcherID: Disponent, Kennung
    IncidentDispatcherName: Disponent
    IncidentDispatcherReach: Disponent, Telefon
    TargetDispatcherID: Disponent, Kennung
    TargetIncidentID: Einsatznummer
    MissionCityDistrict: Ortsteil
    MissionStreetSegment: Straßenabschnitt
    MissionStaircase: Treppenhaus
    MissionAccessibility: Zugang
    MissionAdditionalInfo: Hinweise zum Einsatzort
    MissionPositionSource: Quelle der Position
    MissionLocation: Ort
    MissionPostalCode: PLZ
    MissionStreet: Straße
    MissionHouseNumber: Hausnummer
    MissionObject: Objekt
    MissionObjectType: Objektart
    MissionSuperiorObject: Übergeordnetes Objekt
    MissionLatitude: Breite
    MissionLongitude: Länge
    eCallAutomaticActivation: eCall, automatisch ausgelöst
    eCallPositionCanBeTrusted: eCall, Position verlässlich
    eCallVehicleType: eCall, Fahrzeugart
    eCallVin: eCall, Fahrgestellnummer
    eCallVehiclePropulsionStorageType: eCall, Antrieb
    eCallTimestamp: eCall, Zeit
    eCallVehicleLatitude: eCall, Breite
    eCallVehicleLongitude: eCall, Länge
    eCallDirectionOfTravel: eCall, Fahrtrichtung
    eCallLatitudeN1: eCall, letzte Breite
    eCallLongitudeN1: eCall, letzte Länge
    eCallLatitudeN2: eCall, vorletzte Breite
    eCallLongitudeN2: eCall, vorletzte Länge
    eCallPassengers: eCall, Insassen
    InformerName: Name
    InformerFirstName: Vorname
    InformerDateOfBirth: Geburtsdatum
    InformerGender: Geschlecht
    InformerReach: Telefon
    InformerAdditionalInfo: Hinweise
    InformerCity: Ort
    InformerPostalCode: PLZ
    InformerStreet: Straße
    InformerHouseNumber: Hausnummer
    InformerSegment: Straßenabschnitt
    InformerFloor: Etage
    InformerDoor: Tür
    InformerStaircase: Treppenhaus
    InformerObject: Objekt
    InformerObjectType: Objektart
    InformerSuperiorObject: Übergeordnetes Objekt
    InformerLatitude: Breite
    InformerLongitude: Länge
    InformerPositionSource: Quelle der Position
    PatientLastName: Name
    PatientFirstName: Vorname
    PatientMiddleName: Weitere Vornamen
    PatientDateOfBirth: Geburtsdatum
    PatientAge: Alter
    PatientGender: Geschlecht
    PatientReach: Telefon
    PatientRMI: RMI
    PatientRMC: RMC
    PatientPZC: PZC
    PatientAilment: Beschwerden
    PatientInfectionInfo: Infektion
    PatientLocation: Ort
    PatientPostalCode: PLZ
    PatientStreet: Straße
    PatientHouseNumber: Hausnummer
    PatientObject: Objekt
    PatientObjectType: Objektart
    PatientSuperiorObject: Übergeordnetes Objekt
    TriageTag: Sichtung
    RegistrationCardId: Anhängekarte
    HealthInsuranceCompany: Krankenkasse
    HealthInsuranceCompanyNumber: Kassennummer
    InsuranceNumber: Versichertennummer
    Diagnosis: Diagnose
    TransportNumber: Transportnummer
    TransportLocation: Transportziel, Ort
    TransportPostalCode: Transportziel, PLZ
    TransportStreet: Transportziel, Straße
    TransportHouseNumber: Transportziel, Hausnummer
    TransportObject: Transportziel, Objekt
    TransportObjectType: Transportziel, Objektart
    TransportSuperiorObject: Transportziel, übergeordnetes Objekt
    RadioCallSign: Funkrufname
    Type: Typ
    Name: Name
    Department: Wache
    DepartmentType: Art der Wache
    OrderNumber: Auftragsnummer
    CommandVehicle: Führungsfahrzeug
    RequesterRessource: Anforderndes Einsatzmittel
    PositionTimeStamp: Zeit der Position
    Latitude: Breite des Fahrzeugs
    Longitude: Länge des Fahrzeugs
    StatusTimeStamp: Zeit des Status
    # The fields of both standards.
    id: Kennung
    appendices: Angaben
    sections: Abschnitte
    resources: Einsatzmittel
    requestedResources: Angeforderte Einsatzmittel
    requestId: Anforderung
    resourceId: Einsatzmittel
    resourceName: Name
    resourceType: Typ
    patients: Patienten
    informers: Meldende
    victimPersons: Geschädigte
    accusedPersons: Beschuldigte
    surname: Vorname
    dateOfBirth: Geburtsdatum
    nationality: Staatsangehörigkeit
    phone: Telefon
    email: E-Mail
    infectionStatus: Infektiös
    additionalInformation: Hinweis
    destinationLocation: Transportziel
    arrivalTimeFixed: Ankunftszeit verbindlich
    address: Adresse
    street: Straße
    houseNumber: Hausnummer
    postalCode: PLZ
    city: Ort
    cityDistrict: Ortsteil
    state: Bundesland
    country: Land
    coordinate: Koordinate
    object: Objekt
    superiorObject: Übergeordnetes Objekt
    floor: Etage
    room: Raum
    # The kinds of incident that UCRI 1 lacks.
    incident_transfer_police: Einsatz mit Polizeibezug
    patient_transfer: Patientenübergabe, bitte zurückrufen
    patient_transport: Patiententransport

inbound:
  # An incident takes the first app that fits what it holds, and that its target supports.
  - &incident
    name: incident with resource requests
    topic: in/incidents
    when: len(list(msg.requestedResources)) > 0 and supports(headers.partner ?? msg.target, "resource_request/1.0/resource_request")
    let:
      station: ${caller ?? msg.sender}
      guid: ${headers.incident ?? incidentId(msg.sharedIncidentId)}
      a: ${fromEntries(msg.appendices)}
      informers: '${map(filter(msg.informers, len(.appendices) > 0), fromEntries(.appendices))}'
      # Those of the incident, and those in its resources.
      patients: >-
        ${map(filter(concat(list(msg.patients) ?? [], flatten(map(msg.resources, list(#?.patients) ?? [])) ?? []), # != nil),
              merge(fromEntries(.appendices) ?? {}, omit(#, ["appendices", "incidentId", "id", "links"])))}
      # A vehicle's own position stands in if nothing else says where to go.
      ecall: '${(a.MissionLatitude ?? a.MissionLongitude ?? a.MissionStreet) == nil ? a : nil}'
      more_keywords: '${a.Classification == join(msg.classifications, ",") ? nil : split(join(list(a.Classification), ","), ",")}'
      # All that has no field in any app. A key that only repeats a field is left out.
      rest: >-
        ${join([
          labelled(a.IncidentAdditionalInfo),
          labelled(omit(a, [
            "Classification", "Issue", "IncidentStartTimeStamp", "IncidentFlashingLights", "IncidentAdditionalInfo",
            "MissionDestination", "MissionCityDistrict", "MissionPostalCode", "MissionStreet", "MissionHouseNumber", "MissionFloor",
            "MissionDoor", "MissionObject", "MissionSuperiorObject", "MissionLatitude", "MissionLongitude", "MissionAdditionalInfo",
            "MissionStreetSegment", "MissionStaircase", "MissionObjectType", "MissionAccessibility", "MissionPositionSource",
            a.IncidentId == (msg.id ?? a.IncidentId) ? "IncidentId" : nil,
            a.SharedIncidentId == (msg.sharedIncidentId ?? a.SharedIncidentId) ? "SharedIncidentId" : nil,
            a.SentByDispatcherAt == (msg.sentByDispatcherAt ?? a.SentByDispatcherAt) ? "SentByDispatcherAt" : nil,
            a.SourceId == station ? "SourceId" : nil,
            a.TargetId == (headers.partner ?? msg.target) ? "TargetId" : nil
          ]), "ucri1_labels"),
          labelled({resources: map(msg.resources, type(#) == "map" ? omit(#, ["incidentId", "patients", "links"]) : #)}, "ucri1_labels"),
          labelled(omit(msg, [
            "id", "sharedIncidentId", "sender", "target", "sentByDispatcherAt", "sentByElsAt", "classifications", "appendices",
            "requestedResources", "resources", "patients", "informers", "links"
          ]), "ucri1_labels")
        ], "\n")}
      requests_as_text: '${labelled({requestedResources: map(msg.requestedResources, omit(#, ["targetId", "links"]))}, "ucri1_labels")}'
    from: ${station}
    to: ${headers.partner ?? msg.target}
    id: ${guid}
    ack: ALL # The receipt becomes retrieved.
    message: resource_request/1.0/resource_request
    data:
      <<: &emergency
        sharedIncidentId: ${guid}
        internalId: ${msg.id ?? a.IncidentId}
        sentByDispatcherAt: ${msg.sentByDispatcherAt ?? a.SentByDispatcherAt ?? msg.sentByElsAt ?? received}
        startTimestamp: ${a.IncidentStartTimeStamp}
        classifications: ${uniq(map(concat(list(msg.classifications) ?? [], more_keywords ?? []), lookup("ucri1_keywords", text(#))))}
        issue: ${a.Issue}
        flashingLights: ${a.IncidentFlashingLights}
        missionLocation:
          coordinate: ${coordinate(a.MissionLatitude ?? ecall.eCallVehicleLatitude, a.MissionLongitude ?? ecall.eCallVehicleLongitude)}
          address:
            # UCRI 1 demands only the town, and UCRI2 only the street.
            street: '${a.MissionStreet ?? (a.MissionDestination != nil ? "unbekannt" : nil)}'
            houseNumber: ${a.MissionHouseNumber}
            postalCode: ${a.MissionPostalCode}
            city: ${a.MissionDestination}
            cityDistrict: ${a.MissionCityDistrict}
          object: {name: '${a.MissionObject}'}
          superiorObject: {name: '${a.MissionSuperiorObject}'}
          floor: ${a.MissionFloor}
          room: ${a.MissionDoor}
          additionalInformation: >-
            ${join([labelled(a.MissionAdditionalInfo), labelled({
              MissionStreetSegment: a.MissionStreetSegment, MissionStaircase: a.MissionStaircase, MissionObjectType: a.MissionObjectType,
              MissionAccessibility: a.MissionAccessibility, MissionPositionSource: a.MissionPositionSource
            }, "ucri1_labels")], "\n")}
        informers:
          - each: informers
            name: ${item.InformerName ?? "unbekannt"}
            surname: ${join([item.InformerFirstName, item.InformerMiddleName], " ")}
            phone: ${item.InformerReach}
            address:
              street: ${item.InformerStreet}
              houseNumber: ${item.InformerHouseNumber}
              postalCode: ${item.InformerPostalCode}
              city: ${item.InformerCity}
              cityDistrict: ${item.MissionCityDistrict}
            additionalInformation: >-
              ${join([labelled(item.InformerAdditionalInfo), labelled(omit(item, [
                "InformerName", "InformerFirstName", "InformerMiddleName", "InformerReach", "InformerAdditionalInfo",
                "InformerStreet", "InformerHouseNumber", "InformerPostalCode", "InformerCity", "MissionCityDistrict"
              ]), "ucri1_labels")], "\n")}
      additionalInformation: '${join([rest, any(msg.requestedResources, .resourceId != nil) ? requests_as_text : nil], "\n")}'
      patients: &patients
        # These apps demand a patient.
        - each: 'len(patients) > 0 ? patients : [{}]'
          name: ${item.PatientLastName ?? "unbekannt"}
          surname: ${join([item.PatientFirstName, item.PatientMiddleName], " ")}
          dateOfBirth: ${parseDate(item.PatientDateOfBirth)}
          age: ${item.PatientAge}
          gender: ${lookup("ucri1_genders", item.PatientGender)}
          phone: ${item.PatientReach}
          address:
            street: ${item.PatientStreet}
            houseNumber: ${item.PatientHouseNumber}
            postalCode: ${item.PatientPostalCode}
            city: ${item.PatientLocation}
          infectionInformation: ${item.PatientInfectionInfo}
          initialAssessment:
            rmi: ${item.PatientRMI}
            rmc: ${item.PatientRMC}
            pzc: ${item.PatientPZC}
            additionalInformation: ${item.Diagnosis}
          healthInsuranceInformation:
            healthInsuranceCompany: ${item.HealthInsuranceCompany}
            healthInsuranceCompanyNumber: ${item.HealthInsuranceCompanyNumber}
            insuranceNumber: ${item.InsuranceNumber}
          transportNumber: ${item.TransportNumber}
          additionalInformation: >-
            ${labelled(omit(item, [
              "PatientLastName", "PatientFirstName", "PatientMiddleName", "PatientDateOfBirth", "PatientAge", "PatientGender",
              "PatientReach", "PatientStreet", "PatientHouseNumber", "PatientPostalCode", "PatientLocation", "PatientInfectionInfo",
              "PatientRMI", "PatientRMC", "PatientPZC", "Diagnosis", "HealthInsuranceCompany", "HealthInsuranceCompanyNumber",
              "InsuranceNumber", "TransportNumber"
            ]), "ucri1_labels")}
      requestedResources:
        - each: 'filter(msg.requestedResources, # != nil)'
          resourceRequestId: ${item.requestId ?? "unbekannt"}
          resourceType: ${item.resourceType ?? "unbekannt"}
          resourceName: ${item.resourceName ?? item.resourceType ?? "unbekannt"}

  - <<: *incident
    name: incident with patients
    # A target that takes no plain incident gets this app in any case.
    when: >-
      supports(headers.partner ?? msg.target, "incident_transfer_with_patient/1.0/incident") and
      (len(list(msg.patients)) > 0 or any(msg.resources, len(list(#?.patients)) > 0) or
       not supports(headers.partner ?? msg.target, "incident_transfer/1.0/incident"))
    message: incident_transfer_with_patient/1.0/incident
    data:
      <<: *emergency
      additionalInformation: ${join([rest, requests_as_text], "\n")}
      patients: *patients

  - <<: *incident
    name: incident for the police
    when: >-
      supports(headers.partner ?? msg.target, "incident_transfer_police/1.0/incident") and
      not supports(headers.partner ?? msg.target, "incident_transfer/1.0/incident")
    message: incident_transfer_police/1.0/incident
    data: &all_else_as_text
      <<: *emergency
      additionalInformation: '${join([rest, requests_as_text, labelled({patients: patients}, "ucri1_labels")], "\n")}'

  - <<: *incident
    name: incident
    when: msg != nil # All the rest. If the target lacks this app too, the refusal says so.
    message: incident_transfer/1.0/incident
    data: *all_else_as_text

  - name: presence
    topic: in/presence
    format: text
    from: ${caller}
    presence: ${msg}

  # The id of each later call begins with its incident, by which the station is told of a failure.
  - name: note
    topic: in/messages
    from: ${caller}
    to: ${headers.partner}
    id: ${headers.incident} Mitteilung ${headers.note} # The same words may be said twice.
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${headers.incident}
      notifications: [{timestamp: '${received}', message: '${msg.message}'}]

  # The station's 201 has already made the receipt.
  - name: retrieved
    topic: in/retrieved
    when: lower(msg.status) != "rejected"
    ignore: true

  # An answer takes the app in which its incident came.
  - &confirm
    name: confirm
    topic: in/+
    when: topic in ["in/confirm", "in/retrieved"] and headers.app == "incident_transfer"
    let:
      - a: ${fromEntries(msg.appendices)}
        written_at: ${a.AcceptedByDispatcherAt ?? msg.timestamp}
        cause: ${join([labelled(msg.cause), labelled(omit(a, ["AcceptedByDispatcherAt"]), "ucri1_labels")], "\n")}
      - &time_of_answer
        # An answer is not held back for a time that cannot be read.
        at: >-
          ${((text(written_at) matches
            `^(20[0-7]\d-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])[T ]|(0[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.20[0-7]\d )([01]\d|2[0-3]):[0-5]\d(:[0-5]\d([.,]\d+)?)? ?(Z|[+-][01]\d(:?[0-5]\d)?)?$`
          ) ? written_at : nil) ?? received}
    from: ${caller}
    to: ${headers.partner}
    id: ${headers.incident} Antwort
    message: incident_transfer/1.0/acknowledgement
    data:
      <<: &decision
        sharedIncidentId: ${headers.incident}
        status: ${lower(msg.status)}
        acknowledgedByDispatcherAt: ${at}
      cause: ${cause}

  - <<: *confirm
    name: confirm, with patients
    when: topic in ["in/confirm", "in/retrieved"] and headers.app == "incident_transfer_with_patient"
    message: incident_transfer_with_patient/1.0/acknowledgement

  - <<: *confirm
    name: confirm, for the police
    when: topic in ["in/confirm", "in/retrieved"] and headers.app == "incident_transfer_police"
    message: incident_transfer_police/1.0/acknowledgement

  - <<: *confirm
    name: confirm, for a patient transfer
    when: topic in ["in/confirm", "in/retrieved"] and headers.app == "patient_transfer"
    message: patient_transfer/1.0/acknowledgement

  - <<: *confirm
    name: confirm, for a patient transport
    when: topic in ["in/confirm", "in/retrieved"] and headers.app == "patient_transport"
    message: patient_transport/1.0/acknowledgement
    data:
      <<: *decision
      alternativeProposal: ${cause}

  # The app resource_request answers each request, and never the incident. A rejection
  # goes for all requests, but an acceptance promises no resource, and so is only a note.
  - &reject_all_requests
    name: confirm, rejecting all resource requests
    topic: in/confirm
    when: lower(msg.status) == "rejected" and headers.requests != nil
    each: fromJSON(headers.requests)
    let: [{written_at: '${msg.timestamp}'}, *time_of_answer]
    from: ${caller}
    to: ${headers.partner}
    id: ${headers.incident} Antwort ${item[0:100]}
    message: resource_request/1.0/acknowledgement
    data:
      resourceRequestId: ${item}
      acknowledgementStatus: rejected
      acknowledgedAt: ${at}
      comment: ${join([labelled(msg.cause), labelled(fromEntries(msg.appendices), "ucri1_labels")], "\n")}

  - {<<: *reject_all_requests, name: "retrieved, rejecting all resource requests", topic: in/retrieved}

  - name: confirm, for a partner that takes no notes
    topic: in/confirm
    when: lower(msg.status) == "accepted" and not supports(headers.partner, "notification_text/1.0/notification")
    ignore: true

  - <<: *confirm
    name: confirm, as a note
    when: topic in ["in/confirm", "in/retrieved"] and lower(msg.status) in ["accepted", "rejected"]
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${headers.incident}
      notifications:
        - timestamp: ${at}
          message: '${join([lower(msg.status) == "accepted" ? "Einsatz angenommen" : "Einsatz abgelehnt", cause], "\n")}'

  - &resource_answer
    name: resource request accepted for now
    topic: in/acceptTemporary
    let:
      - written_at: ${msg.timestamp}
        resource_name: ${msg.resourceName ?? msg.resourceId ?? msg.resourceType ?? "unbekannt"}
      - *time_of_answer
    from: ${caller}
    to: ${headers.partner}
    id: ${headers.incident} Antwort ${headers.request[0:100]}
    message: resource_request/1.0/acknowledgement
    data:
      resourceRequestId: ${headers.request}
      acknowledgementStatus: accepted
      acknowledgedAt: ${at}
      comment: ${msg.message}

  - <<: *resource_answer
    name: resource request rejected
    topic: in/reject
    data:
      resourceRequestId: ${headers.request}
      acknowledgementStatus: rejected
      acknowledgedAt: ${at}
      comment: ${join([msg.reason, msg.message], "\n")}

  - <<: *resource_answer
    name: resource promised
    topic: in/accept
    message: resource_request/1.0/resource_acknowledgement
    data:
      resourceRequestId: ${headers.request}
      acknowledgedAt: ${at}
      comment: ${msg.message}
      acknowledgedResources:
        - &resource
          resourceId: ${msg.resourceId ?? resource_name}
          resourceName: ${resource_name}
          resourceType: ${msg.resourceType ?? "unbekannt"}

  - <<: *resource_answer
    name: resource turned out
    topic: in/confirmTurnOut
    message: resource_request/1.0/resource_deployed
    data:
      <<: *resource
      resourceRequestId: ${headers.request}
      deployedAt: ${at}
      comment: ${msg.message}

  - &ask_for_catalogue
    name: the station asks for keywords
    topic: in/classifications
    when: partner != nil
    let:
      partner: ${lookup("ucri1_catalogue_partners", caller, nil) ?? find(partners(), supports(#, "classification_catalogue/1.0/request"))}
    from: ${caller}
    to: ${partner}
    ack: NONE
    timeout: 10m
    message: classification_catalogue/1.0/request
    data: {requestId: '${headers.request}'}

  - <<: *ask_for_catalogue
    name: the station asks for resource types
    topic: in/resourceTypes
    let:
      partner: ${lookup("ucri1_catalogue_partners", caller, nil) ?? find(partners(), supports(#, "resource_type_catalogue/1.0/request"))}
    message: resource_type_catalogue/1.0/request

  - {name: no partner has keywords, topic: in/classifications, ignore: true}
  - {name: no partner has resource types, topic: in/resourceTypes, ignore: true}

  - &catalogue
    name: the station's keywords
    topic: in/classifications/list
    from: ${caller}
    to: ${headers.partner}
    ack: NONE
    message: classification_catalogue/1.0/response
    data:
      requestId: ${headers.request}
      catalogueVersion: ${headers.version}
      catalogue:
        - each: filter(msg, (.abbreviation ?? .description) != nil)
          abbreviation: ${item.abbreviation ?? item.description}
          description: ${item.description ?? item.abbreviation}
          classificationGroup: ${item.classificationGroup ?? "ohne Gruppe"}

  - <<: *catalogue
    name: the station's resource types
    topic: in/resourceTypes/list
    message: resource_type_catalogue/1.0/response
    data:
      requestId: ${headers.request}
      catalogueVersion: ${headers.version}
      catalogue:
        - each: filter(msg, (.abbreviation ?? .description) != nil)
          abbreviation: ${item.abbreviation ?? item.description}
          description: ${item.description ?? item.abbreviation}

outbound:
  # One rule serves every app that hands over an incident.
  - &send_incident
    name: incident
    message: incident_transfer/1.0/incident
    topic: out/incidents
    key: ${to}
    headers:
      <<: &partner {partner: '${from}', partner_oid: '${envelope.source}'}
      # The app that confirm will answer in. resource_request has no such answer.
      app: '${envelope.payload.appId == "resource_request" ? nil : envelope.payload.appId}'
    let:
      # Unlike data, a copy may be asked for the fields of another app.
      d: ${merge(data, {})}
      place: ${d.missionLocation ?? d.pickupLocation}
      destination: ${d.destinationLocation}
      ecall: ${d.eCallData}
      keywords: ${map(d.classifications, reverseLookup("ucri1_keywords", text(#)))}
      patients: ${d.patients ?? list(d.patient) ?? []}
      informer_keys:
        - each: d.informers
          InformerName: ${item.name}
          InformerFirstName: ${item.surname}
          InformerReach: ${item.phone}
          InformerStreet: ${item.address.street}
          InformerHouseNumber: ${item.address.houseNumber}
          InformerPostalCode: ${item.address.postalCode}
          InformerCity: ${item.address.city}
          MissionCityDistrict: ${item.address.cityDistrict}
          InformerAdditionalInfo: >-
            ${join([item.additionalInformation, labelled({
              email: item.email, address: omit(item.address, ["street", "houseNumber", "postalCode", "city", "cityDistrict"])
            }, "ucri1_labels")], "\n")}
      patient_keys:
        - each: patients
          PatientLastName: ${item.name}
          PatientFirstName: ${item.surname}
          PatientDateOfBirth: '${item.dateOfBirth != nil ? item.dateOfBirth + "T00:00:00Z" : nil}'
          PatientAge: ${item.age}
          PatientGender: ${reverseLookup("ucri1_genders", item.gender)}
          PatientReach: ${item.phone}
          PatientStreet: ${item.address.street}
          PatientHouseNumber: ${item.address.houseNumber}
          PatientPostalCode: ${item.address.postalCode}
          PatientLocation: ${item.address.city}
          PatientInfectionInfo: '${item.infectionInformation ?? (item.infectionStatus ? "infektiös" : nil)}'
          PatientRMI: ${item.initialAssessment.rmi}
          PatientRMC: ${item.initialAssessment.rmc}
          PatientPZC: ${item.initialAssessment.pzc}
          Diagnosis: ${item.initialAssessment.additionalInformation}
          HealthInsuranceCompany: ${item.healthInsuranceInformation.healthInsuranceCompany}
          HealthInsuranceCompanyNumber: ${item.healthInsuranceInformation.healthInsuranceCompanyNumber}
          InsuranceNumber: ${item.healthInsuranceInformation.insuranceNumber}
          TransportNumber: ${item.transportNumber}
          TransportStreet: ${destination.address.street}
          TransportHouseNumber: ${destination.address.houseNumber}
          TransportPostalCode: ${destination.address.postalCode}
          TransportLocation: ${destination.address.city}
          TransportObject: ${destination.object.name}
          TransportSuperiorObject: ${destination.superiorObject.name}
      # A patient has no key for free text, so the incident's takes it.
      patient_rests:
        - each: patients
          who: ${join(["Patient", item.surname, item.name], " ")}
          rest: >-
            ${labelled({
              additionalInformation: item.additionalInformation, email: item.email, infectionStatus: item.infectionStatus,
              address: omit(item.address, ["street", "houseNumber", "postalCode", "city"])
            }, "ucri1_labels")}
      place_rest: >-
        ${join([place.additionalInformation, labelled({
          address: omit(place.address, ["street", "houseNumber", "postalCode", "city", "cityDistrict"]),
          object: place.object.additionalInformation, superiorObject: place.superiorObject.additionalInformation
        }, "ucri1_labels")], "\n")}
      rest: >-
        ${join([
          lookup("ucri1_labels", envelope.payload.appId, nil),
          d.additionalInformation,
          labelled({Abholung: formatTime(d.pickupTime, "dd.MM.yyyy HH:mm"), Ankunft: formatTime(d.arrivalTime, "dd.MM.yyyy HH:mm")}),
          labelled(omit(d, [
            "sharedIncidentId", "internalId", "sentByDispatcherAt", "startTimestamp", "classifications", "issue", "flashingLights",
            "additionalInformation", "missionLocation", "pickupLocation", "pickupTime", "arrivalTime", "informers", "patients",
            "patient", "protocolRemarks", "eCallData", "requestedResources"
          ]), "ucri1_labels"),
          labelled({requestedResources: map(d.requestedResources, omit(#, ["resourceRequestId", "resourceType", "resourceName"]))}, "ucri1_labels"),
          join(map(filter(patient_rests, .rest != nil), .who + ":\n" + .rest), "\n"),
          join(map(d.protocolRemarks, join([formatTime(.timestamp, "dd.MM.yyyy HH:mm:ss"), .category, .message], " ")), "\n")
        ], "\n")}
      # Version 1.0 has no other key for free text than Issue.
      rest_for_1_0: >-
        ${join([rest, labelled({
          MissionCityDistrict: place.address.cityDistrict, MissionAdditionalInfo: place_rest,
          informers: map(filter(informer_keys, (.InformerAdditionalInfo ?? .MissionCityDistrict) != nil), omit(#, [
            "InformerReach", "InformerStreet", "InformerHouseNumber", "InformerPostalCode", "InformerCity"
          ])),
          patients: map(filter(patient_keys,
            (.PatientAge ?? .PatientReach ?? .PatientRMI ?? .PatientRMC ?? .PatientPZC ?? .PatientInfectionInfo ?? .TransportNumber) != nil
          ), omit(#, [
            "PatientDateOfBirth", "PatientGender", "PatientStreet", "PatientHouseNumber", "PatientPostalCode", "PatientLocation", "Diagnosis",
            "HealthInsuranceCompany", "HealthInsuranceCompanyNumber", "InsuranceNumber", "TransportStreet", "TransportHouseNumber",
            "TransportPostalCode", "TransportLocation", "TransportObject", "TransportSuperiorObject"
          ]))
        }, "ucri1_labels")], "\n")}
      issue_for_1_0: ${join([d.issue, rest_for_1_0], "\n")}
      stated_version: ${lookup("ucri1_versions", to, nil)}
      incident_keys:
        IncidentId: ${d.internalId ?? d.sharedIncidentId}
        SharedIncidentId: ${d.sharedIncidentId}
        SourceId: ${from}
        TargetId: ${to}
        ControlCenterName: ${from}
        Classification: ${join(keywords, ",") ?? "unbekannt"}
        SentByDispatcherAt: ${d.sentByDispatcherAt}
        IncidentStartTimeStamp: ${d.startTimestamp}
        IncidentFlashingLights: ${d.flashingLights}
        Issue: '${(stated_version ?? "") startsWith "1.0" ? issue_for_1_0 : d.issue}'
        IncidentAdditionalInfo: ${rest}
        MissionDestination: ${place.address.city ?? "unbekannt"}
        MissionCityDistrict: ${place.address.cityDistrict}
        MissionPostalCode: ${place.address.postalCode}
        MissionStreet: ${place.address.street}
        MissionHouseNumber: ${place.address.houseNumber}
        MissionFloor: ${place.floor}
        MissionDoor: ${place.room}
        MissionObject: ${place.object.name}
        MissionSuperiorObject: ${place.superiorObject.name}
        MissionLatitude: ${place.coordinate.lat}
        MissionLongitude: ${place.coordinate.lon}
        MissionAdditionalInfo: ${place_rest}
        eCallTimestamp: ${ecall.timestamp}
        eCallAutomaticActivation: ${ecall.automaticActivation}
        eCallPassengers: ${ecall.numberOfPassengers}
        eCallVin: ${ecall.vin}
        eCallVehicleType: ${ecall.vehicleType}
        eCallVehiclePropulsionStorageType: ${ecall.vehiclePropulsionStorageType}
        eCallPositionCanBeTrusted: ${ecall.positionCanBeTrusted}
        eCallDirectionOfTravel: ${ecall.directionOfTravel}
        eCallVehicleLatitude: ${ecall.vehiclePosition.lat}
        eCallVehicleLongitude: ${ecall.vehiclePosition.lon}
        eCallLatitudeN1: ${ecall.positionN1.lat}
        eCallLongitudeN1: ${ecall.positionN1.lon}
        eCallLatitudeN2: ${ecall.positionN2.lat}
        eCallLongitudeN2: ${ecall.positionN2.lon}
    body:
      id: ${incident_keys.IncidentId}
      sharedIncidentId: ${d.sharedIncidentId}
      sender: ${from}
      target: ${to}
      sentByDispatcherAt: ${d.sentByDispatcherAt}
      sentByElsAt: ${envelope.sentDate}
      classifications: ${keywords}
      appendices: ${toEntries(incident_keys)}
      # The adapter puts these in place unless the station's home names version 1.1, and never sends this member.
      appendicesForVersion10: '${stated_version == nil and rest_for_1_0 != nil ? toEntries({Issue: issue_for_1_0}) : nil}'
      informers: '${map(informer_keys, ({incidentId: incident_keys.IncidentId, id: text(#index + 1), appendices: toEntries(#)}))}'
      patients: '${map(patient_keys, ({incidentId: incident_keys.IncidentId, id: text(#index + 1), appendices: toEntries(#)}))}'
      requestedResources:
        - each: d.requestedResources
          requestId: ${item.resourceRequestId}
          resourceType: ${item.resourceType}
          resourceName: ${item.resourceName}
          targetId: ${to}

  - {<<: *send_incident, name: incident with patients, message: incident_transfer_with_patient/1.0/incident}
  - {<<: *send_incident, name: incident for the police, message: incident_transfer_police/1.0/incident}
  - {<<: *send_incident, name: patient transfer, message: patient_transfer/1.0/incident}
  - {<<: *send_incident, name: patient transport, message: patient_transport/1.0/incident}
  - {<<: *send_incident, name: incident with resource requests, message: resource_request/1.0/resource_request}

  - &send_confirm
    name: confirm
    message: incident_transfer/1.0/acknowledgement
    topic: out/confirm
    key: ${to}
    headers: *partner
    body:
      sharedIncidentId: ${data.sharedIncidentId}
      status: '${data.status == "accepted" ? "Accepted" : "Rejected"}'
      timestamp: ${data.acknowledgedByDispatcherAt}
      cause: ${data.cause}
      appendices: '${toEntries({AcceptedByDispatcherAt: data.status == "accepted" ? data.acknowledgedByDispatcherAt : nil})}'

  - {<<: *send_confirm, name: "confirm, with patients", message: incident_transfer_with_patient/1.0/acknowledgement}
  - {<<: *send_confirm, name: "confirm, for the police", message: incident_transfer_police/1.0/acknowledgement}

  # A body that is a list makes one call of each item.
  - &send_note
    name: note
    message: notification_text/1.0/notification
    topic: out/messages
    key: ${to}
    headers: *partner
    body:
      - each: data.notifications
        sharedIncidentId: ${data.sharedIncidentId}
        message: '${join([item.category, item.message], ": ")}'

  - &send_completion
    <<: *send_note
    name: completion
    message: incident_transfer/1.0/completion
    body:
      sharedIncidentId: ${data.sharedIncidentId}
      message: >-
        ${join([
          (data.status == "aborted" ? "Einsatz abgebrochen am " : "Einsatz abgeschlossen am ") + formatTime(data.completedAt, "dd.MM.yyyy HH:mm"),
          data.additionalInformation
        ], "\n")}

  - {<<: *send_completion, name: "completion, with patients", message: incident_transfer_with_patient/1.0/completion}
  - {<<: *send_completion, name: "completion, for the police", message: incident_transfer_police/1.0/completion}
  - {<<: *send_completion, name: "completion, of a patient transfer", message: patient_transfer/1.0/completion}

  - &send_resource_answer
    name: resource request accepted for now
    message: resource_request/1.0/acknowledgement
    when: data.acknowledgementStatus == "accepted"
    topic: out/acceptTemporary
    key: ${to}
    headers: *partner
    body: {requestId: '${data.resourceRequestId}', timestamp: '${data.acknowledgedAt}', message: '${data.comment}'}

  - <<: *send_resource_answer
    name: resource request rejected
    when: data.acknowledgementStatus == "rejected"
    topic: out/reject
    body: {requestId: '${data.resourceRequestId}', timestamp: '${data.acknowledgedAt}', reason: '${data.comment}'}

  - name: resources promised
    message: resource_request/1.0/resource_acknowledgement
    topic: out/accept
    key: ${to}
    headers: *partner
    body:
      - each: data.acknowledgedResources
        requestId: ${data.resourceRequestId}
        timestamp: ${data.acknowledgedAt}
        resourceType: ${item.resourceType}
        resourceName: ${item.resourceName}
        message: '${join([data.comment, labelled({Kennung: item.resourceId != item.resourceName ? item.resourceId : nil})], "\n")}'

  - name: resource turned out
    message: resource_request/1.0/resource_deployed
    topic: out/confirmTurnOut
    key: ${to}
    headers: *partner
    body:
      requestId: ${data.resourceRequestId}
      timestamp: ${data.deployedAt}
      resourceType: ${data.resourceType}
      resourceName: ${data.resourceName}
      resourceId: ${data.resourceId}
      message: ${data.comment}

  # ref is the id that an inbound rule gave: a UUID alone for an incident, and with more words for a later call.
  - &send_receipt
    name: retrieved
    message: transport_layer_messages/1.0/message_delivery_status
    when: len(ref) == 36
    topic: out/retrieved
    key: ${to}
    headers: {partner: '${addressOf(data.destination)}', partner_oid: '${data.destination}'}
    let:
      cause: >-
        ${join([
          data.statusCode == 504 ? "nicht rechtzeitig abgeholt (504)" : "nicht zustellbar (502)",
          data.cause.message ?? data.statusMessage ?? data.cause.reason
        ], ": ")}
    body:
      sharedIncidentId: ${ref}
      status: '${data.statusCode == 200 ? "Accepted" : "Rejected"}'
      timestamp: ${envelope.sentDate}
      cause: '${data.statusCode == 200 ? nil : "Einsatz " + cause}'

  - <<: *send_receipt
    name: a later call has not arrived
    when: len(ref) > 36 and data.statusCode != 200
    topic: out/messages
    body:
      sharedIncidentId: ${ref[0:36]}
      message: Ihre ${split(ref, " ")[1]} an ${addressOf(data.destination)} wurde nicht zugestellt; ${cause}

  - &fetch_catalogue
    name: ask the station for keywords
    message: classification_catalogue/1.0/request
    topic: out/classifications
    key: ${to}
    headers: {partner: '${from}', request: '${data.requestId}'}
    body: ${data}

  - {<<: *fetch_catalogue, name: ask the station for resource types, message: resource_type_catalogue/1.0/request, topic: out/resourceTypes}

  - name: keywords for the station
    message: classification_catalogue/1.0/response
    topic: out/classifications/list
    key: ${to}
    body:
      - each: data.catalogue
        abbreviation: ${item.abbreviation}
        description: ${item.description}
        classificationGroup: ${item.classificationGroup}

  - name: resource types for the station
    message: resource_type_catalogue/1.0/response
    topic: out/resourceTypes/list
    key: ${to}
    body:
      - each: data.catalogue
        abbreviation: ${item.abbreviation}
        description: ${item.description}
