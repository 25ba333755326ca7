version: 2
extends: base/region.yaml
replace_topics: {out: 'to/${to}'}
subtree: 2.999.1.20
name: Nord
addresses:
  stations: [{address: KIEL, oid: .1}, {address: PLOEN, oid: .2}]
  default_station: PLOEN
tables:
  keywords: {b3: F9, VU: H2}
inbound:
  - {name: no status, topic: status, ignore: true}
outbound:
  - {name: mine, message: incident_transfer/1.0/incident, topic: mine, body: {by: mapping}}
tests:
  - name: rules, settings and partners come from the bases
    legacy: {topic: region/in, payload: {nr: 1, keyword: B1}}
    expect: {source: .2, destination: 2.999.2.1, data: {classifications: [F1], sentByDispatcherAt: "2026-07-04T11:00:00Z"}}
  - name: the nearest table decides, in both directions
    sequence:
      - legacy: {topic: region/in, payload: {nr: 1, keyword: B3}}
        expect: {data: {classifications: [F9], issue: no key}}
      - legacy: {topic: region/in, payload: {nr: 2, keyword: VU}}
        expect: {data: {classifications: [H2]}}
      - legacy: {topic: region/in, payload: {nr: 3, keyword: B9}}
        expect: {data: {classifications: [F8]}}
  - name: the nearer file's rule comes first
    legacy: {topic: region/in, payload: {nr: 1, drill: true}}
    expect: {rule: drills}
  - name: an inbound rule is replaced
    legacy: {topic: status, payload: online}
    expect: {rule: no status}
  - name: an error names the file of the rule
    legacy: {topic: region/in, payload: {nr: 1, to: BONN}}
    expect_error: "common.yaml:14:9: "
  - name: an outbound rule is replaced
    ucri:
      source: ESSEN
      destination: KIEL
      message: incident_transfer/1.0/incident
      data: {sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5, sentByDispatcherAt: "2026-01-05T07:00:00Z", missionLocation: {address: {street: Markt}}}
    expect: {body: {by: mapping}}
  - name: another is inherited, with a new topic
    ucri:
      source: ESSEN
      destination: KIEL
      message: incident_transfer/1.0/completion
      data: {sharedIncidentId: 5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5, completedAt: "2026-01-05T07:00:00Z", status: aborted}
    expect: {topic: to/KIEL, body: {by: common}}
