# The demo's second network: Flensburg posts its incidents to a webhook, as a form.
version: 2
subtree: 2.999.1.21
name: Webhook Flensburg

addresses:
  stations:
    - {address: FLENSBURG, oid: .1, name: Leitstelle Flensburg}
  partners:
    - {address: ESSEN, oid: 2.999.2.1}

inbound:
  - name: incident
    topic: alarm
    format: form
    from: FLENSBURG
    to: ESSEN
    id: ${msg.nr}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      internalId: ${msg.nr}
      sentByDispatcherAt: ${received}
      issue: ${msg.text}
      missionLocation:
        address: {street: '${msg.strasse}', city: '${msg.ort}'}
