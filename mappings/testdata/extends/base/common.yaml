version: 2
subtree: 2.999.1.99
name: Common
timezone: Europe/London
addresses:
  stations: [{address: OLD, oid: .9}]
  partners: [{address: ESSEN, oid: 2.999.2.1}]
tables:
  keywords: keywords.csv
inbound:
  - name: alarm
    topic: in
    from: ${defaultStation()}
    to: ${msg.to ?? defaultPartner()}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      sentByDispatcherAt: ${parseTime("04.07.2026 12:00")}
      classifications: ${lookup("keywords", msg.keyword)}
      issue: ${reverseLookup("keywords", "F3", "no key")}
      missionLocation: {address: {street: Markt}}
  - {name: status, topic: status, format: text, from: '${defaultStation()}', presence: '${msg}'}
outbound:
  - {name: out, message: incident_transfer/1.0/incident, topic: out, body: {by: common}}
  - {name: end, message: incident_transfer/1.0/completion, topic: out, body: {by: common}}
tests:
  - name: a test of the base does not run in the mappings that extend it
    legacy: {topic: status, payload: online}
    expect: {source: .9}
