# The Austrian WAS: XML in ISO-8859-15 that lists all open orders. An order goes
# out when it is new or has changed.
version: 2
subtree: 2.999.1.37
name: WAS
timezone: Europe/Vienna
addresses:
  stations:
    - {address: BWSt Probegau, oid: .1, name: Bezirkswarnstelle Probegau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

inbound:
  - name: orders
    topic: was/orders
    format: xml
    each: msg.pdu["order-list"].order ?? [] # none, one or many
    let:
      # The town comes after the street, or before it.
      where: >-
        ${capture(item.location, `^(?<street>.+), (?<zip>\d{4}) (?<city>.+)$`)
        ?? capture(item.location, `^(?<zip>\d{4}) (?<city>[^,]+), (?<street>.+)$`)}
      place: ${splitStreet(where.street ?? item.location)}
    from: ${item.origin}
    to: NACHBAR
    id: ${item["operation-id"]}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item["operation-id"])}
      internalId: ${item["operation-id"]}
      sentByDispatcherAt: ${parseTime(item["receive-tad"])}
      startTimestamp: ${parseTime(item["watch-out-tad"])}
      issue: ${item["operation-name"]}
      additionalInformation: ${item.info}
      informers:
        - name: ${item.name}
          phone: ${item.caller}
      missionLocation:
        address:
          street: ${place.street}
          houseNumber: ${place.houseNumber}
          additionalInformation: ${place.rest}
          postalCode: ${where.zip}
          city: ${where.city}
          country: AT

tests:
  - name: two orders, on either side of the change to summer time
    legacy: {file: samples/09-was-orders.xml}
    expect:
      - data:
          internalId: E260300917
          sentByDispatcherAt: 2026-03-29T00:52:10Z
          startTimestamp: 2026-03-29T01:01:30Z
          additionalInformation: Halle hinter dem 1-€-Laden
          informers: [{name: Šimon Erfunden}]
          missionLocation:
            address: {street: Prüfgasse, houseNumber: "6", postalCode: "4999", city: St. Proben, country: AT}
      - data:
          internalId: E260300918
          sentByDispatcherAt: 2026-03-29T01:07:45Z
          informers: null
          missionLocation:
            address: {street: Testleiten, houseNumber: "21", postalCode: "4998", city: Übelau}

  - name: no open order
    legacy: {payload: '<pdu><order-list count="0"/></pdu>'}
    expect: {ignored: true}
