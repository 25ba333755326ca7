version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - <<: &route {from: A, to: B, message: incident_transfer/1.0/incident}
    topic: pager
    format: line
    separator: ;
    columns: [nr, strasse, text]
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      sentByDispatcherAt: ${received}
      issue: ${parse(msg.text, "json").was}
      missionLocation: {address: {street: '${msg.strasse}'}}
  - &mail
    <<: *route
    topic: mail/all
    format: mail
    data: &mailed
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      additionalInformation: ${msg.attachments[0].text}
      missionLocation: {address: {street: '${msg.subject}'}}
  - <<: *mail
    topic: mail/text
    data: {<<: *mailed, additionalInformation: '${find(msg.attachments, .scan != true).text}'}
  - <<: *route
    topic: list
    format: jsonl
    each: filter(msg, not yes(.zu))
    continue: true
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      sentByDispatcherAt: ${received}
      issue: ${item.stufe}
      missionLocation: {address: {street: Markt}}
  - <<: *route
    topic: list
    format: jsonl
    when: any(msg, yes(.zu))
    each: filter(msg, yes(.zu))
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(item.nr)}', completedAt: '${received}', status: aborted}
tests:
  - name: a whole line needs no repair
    legacy: {payload: '1;Markt;{"was": "B3"}'}
    expect: {salvaged: []}
  - name: a short line shows
    legacy: {payload: 1;Mar}
    expect: {salvaged: [msg], data: {additionalInformation: null}}
  - name: so does a repair by parse
    legacy: {payload: '1;Markt;{"was": "B3",}'}
    expect: {salvaged: [msg], data: {issue: B3}}

  - name: a scan that a rule reads is a dead letter
    legacy: {topic: mail/all, payload: &scan "Subject: Markt\nContent-Type: image/tiff; name=fax.tif\n\nx"}
    expect_error: the attachment is a scan
  - name: a rule can pass over scans
    legacy: {topic: mail/text, payload: *scan}
    expect: {salvaged: []}
  - name: a logo is named in German
    legacy: {topic: mail/all, payload: "Subject: Markt\nContent-Type: image/png; name=logo.png\n\nx"}
    expect: {data: {additionalInformation: "Hinweis (nicht lesbar): Anhang logo.png"}}

  - name: an item on which the filters fail is one dead letter, and blocks no other
    sequence:
      - legacy: &dirty {topic: list, payload: "{\"nr\": 1, \"zu\": 0}\nMüll\n{\"nr\": 2, \"zu\": \"halb\"}\n{\"nr\": 3, \"zu\": 1}"}
        expect: {count: 2, dead_letters: 2}
        expect_error: neither yes nor no
      - legacy: *dirty
        expect: {count: 0, repeats: 2, dead_letters: 0}
  - name: a list without id follows its incidents
    sequence:
      - legacy: &b1 {topic: list, payload: '{"nr": 1, "zu": 0, "stufe": "B1"}'}
        expect: {count: 1}
      - legacy: *b1
        expect: {count: 0, repeats: 1}
      - legacy: {topic: list, payload: '{"nr": 1, "zu": 0, "stufe": "B3"}'}
        expect: {count: 1}
      - legacy: *b1
        expect: {count: 1}
      - legacy: {topic: list, payload: '{"nr": 1, "zu": 1}'}
        expect: {count: 1}
      - legacy: *b1
        expect: {count: 1}
