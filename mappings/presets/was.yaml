# The Austrian WAS: XML in ISO-8859-15 that lists all open orders.
# An order goes out when it is new or has changed. A station's address is the text of "origin".
#
# adapter:
#   type: tcp
#   connect: was.example.org:47000
#   plaintext: true
#   framing: until
#   end: </pdu>
#   poll: {request: "get-alarms\r\n", every: 10s} # check the request and the port against the vendor's manual
#   topic: was/orders
version: 2
timezone: Europe/Vienna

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
    from: ${item.origin ?? defaultStation()}
    to: ${defaultPartner()}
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
