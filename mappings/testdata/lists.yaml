# Lists, repeats and ages. Each topic shows one way to write a rule.
version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}, {address: A2, oid: .2}]
  partners: [{address: B, oid: 2.999.2.1}, {address: C, oid: 2.999.2.2}]

inbound:
  - &list
    name: list
    topic: list
    when: type(msg) != "map" or msg.typ != "PING"
    each: filter(msg, .zu != true)
    id: ${item.nr}
    from: A
    to: ${item.an ?? "B"}
    sent: ${item.zeit}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      sentByDispatcherAt: ${received}
      issue: ${item.stufe} seit ${formatTime(now(), "HH:mm")}
      missionLocation: {address: {street: '${item.strasse}'}}
  - {name: ping, topic: list, ignore: true}
  - &gone
    name: gone
    topic: list
    gone: true
    from: A
    to: ${item.an ?? "B"}
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(item.nr)}', completedAt: '${received}', status: aborted}

  - {<<: *list, name: no gone, topic: events}

  - {<<: *list, name: wrapped, topic: wrapped, when: 'true', each: 'filter(msg.items, .zu != true)', from: '${msg.von ?? "A"}'}
  - {<<: *gone, name: wrapped gone, topic: wrapped, from: '${msg.von ?? "A"}'}

  - {<<: *list, name: new, topic: mixed, when: 'any(msg, .t == "neu")', each: 'filter(msg, .t == "neu")', continue: true}
  - name: end
    topic: mixed
    when: any(msg, .t == "ende")
    each: filter(msg, .t == "ende")
    id: ${item.nr}
    from: A
    to: B
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(item.nr)}', completedAt: '${received}', status: aborted}
  - {<<: *gone, name: mixed gone, topic: mixed, each: msg, id: '${item.nr}'}

  - {<<: *list, name: fire, topic: two, when: 'msg.art == "F"', each: msg.items}
  - {<<: *list, name: rescue, topic: two, when: 'msg.art == "R"', each: msg.items}
  - {<<: *gone, name: two gone, topic: two}

  - {<<: *list, name: xml, topic: xml, format: xml, when: msg.liste != nil or "liste" in keys(msg), each: 'msg.liste?.e ?? []'}
  - {<<: *gone, name: xml gone, topic: xml, format: xml}

  - name: single end
    topic: one/+
    when: msg.ende == true
    id: ${msg.nr}
    from: A
    to: B
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(msg.nr)}', completedAt: '${received}', status: aborted}
  - name: single note
    topic: one/+
    when: msg.notiz != nil
    id: ${msg.nr}
    from: A
    to: B
    message: notification_text/1.0/notification
    data: {sharedIncidentId: '${incidentId(msg.nr)}', notifications: [{timestamp: '${received}', message: '${msg.notiz}'}]}
  - name: single
    topic: one/+
    id: ${msg.nr}
    from: ${msg.von ?? "A"}
    to: ${msg.an ?? "B"}
    timeout: ${msg.frist}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      sentByDispatcherAt: ${received}
      issue: ${msg.stufe}
      missionLocation: {address: {street: Markt}}

tests:
  - name: what derives from received makes no update, but the text beside it does
    sequence:
      - {legacy: {payload: [{nr: 1, stufe: B1, strasse: Markt}]}, expect: {data: {issue: "B1 seit 01:00"}}}
      - {legacy: {payload: [{nr: 1, stufe: B1, strasse: "Markt ", alter: 60}]}, expect: {count: 0, repeats: 1}}
      - {legacy: {payload: [{nr: 1, stufe: B3, strasse: Markt}]}, expect: {data: {issue: "B3 seit 01:02"}}}
      - {legacy: {payload: [{nr: 1, stufe: B1, strasse: Markt}]}, expect: {data: {issue: "B1 seit 01:03"}}}
      - {received: 2026-02-01T00:00:00Z, legacy: {payload: [{nr: 1, stufe: B1, strasse: Markt}]}, expect: {count: 0, repeats: 1}}
  - name: an item that leaves is completed once, and is news when it comes back
    sequence:
      - {legacy: {payload: [&one {nr: 1, strasse: Markt}, &two {nr: 2, an: C, strasse: Hof}]}, expect: {count: 2}}
      - {legacy: {payload: [*one]}, expect: [{rule: gone, id: "2", destination: 2.999.2.2}]}
      - {legacy: {payload: [*one]}, expect: []}
      - {legacy: {payload: [*two, {nr: 1, zu: true}]}, expect: [{rule: list, id: "2"}, {rule: gone, id: "1"}]}
      - {legacy: {payload: "[]"}, expect: [{rule: gone, id: "2"}]}
      - {legacy: {payload: "[]"}, expect: {ignored: true}}
  - name: what is no list completes nothing
    sequence:
      - {legacy: {payload: [*one]}, expect: {count: 1}}
      - {legacy: {payload: "<html>502</html>"}, expect_error: cannot be read}
      - {legacy: {payload: ""}, expect_error: cannot be read}
      - {legacy: {payload: "null"}, expect_error: the list is missing}
      - {legacy: {payload: {typ: PING}}, expect: {ignored: true}}
      - {legacy: {payload: {fehler: 401}}, expect: {count: 0, dead_letters: 1}}
      - {legacy: {payload: {fehler: 401, zu: true}}, expect: {count: 0}}
      - {legacy: {payload: [{nummer: 1}]}, expect: {count: 0, dead_letters: 1}}
      - {legacy: {payload: [*one]}, expect: {count: 0, repeats: 1}}
  - name: a filter over a list that is missing completes nothing
    sequence:
      - {legacy: {topic: wrapped, payload: {items: {"10": *two, "9": *one}}}, expect: [{id: "1"}, {id: "2"}]}
      - {legacy: {topic: wrapped, payload: {fehler: 401}}, expect_error: the list is missing}
      - {legacy: {topic: wrapped, payload: '{"items": {}}'}, expect: [{rule: wrapped gone}, {rule: wrapped gone}]}
  - name: each sender has a list of its own
    sequence:
      - {legacy: {topic: wrapped, payload: {items: [*one]}}, expect: {count: 1}}
      - {legacy: {topic: wrapped, payload: {von: A2, items: [*two]}}, expect: [{rule: wrapped}]}
      - {legacy: {topic: wrapped, payload: '{"von": "A2", "items": []}'}, expect: [{rule: wrapped gone, id: "2", source: .2}]}
  - name: so has each rule
    sequence:
      - {legacy: {topic: two, payload: {art: F, items: [*one]}}, expect: {count: 1}}
      - {legacy: {topic: two, payload: {art: R, items: [*two]}}, expect: [{rule: rescue}]}
      - {legacy: {topic: two, payload: '{"art": "F", "items": []}'}, expect: [{rule: two gone, id: "1"}]}
  - name: in XML, one element is a list
    sequence:
      - {legacy: {topic: xml, payload: '<liste><e><nr>1</nr><strasse>Markt</strasse></e></liste>'}, expect: {count: 1}}
      - {legacy: {topic: xml, payload: '<liste><e><nr>2</nr><strasse>Hof</strasse></e></liste>'}, expect: [{id: "2"}, {rule: xml gone, id: "1"}]}
      - {legacy: {topic: xml, payload: '<html>Wartung</html>'}, expect_error: no rule}
      - {legacy: {topic: xml, payload: '<liste/>'}, expect: [{rule: xml gone, id: "2"}]}
  - name: a bad item is one dead letter until what it maps to changes, and is not gone
    sequence:
      - {legacy: {payload: [*one, {nr: 2, stufe: B1, alter: 1}, {kaputt: 1}]}, expect: {count: 1, dead_letters: 2}}
      - {legacy: {payload: [{kaputt: 1}, {nr: 2, stufe: B1, alter: 2}, *one]}, expect: {count: 0, dead_letters: 0}}
      - {legacy: {payload: [{kaputt: 1}, {nr: 2, stufe: B3}, {nr: 1}]}, expect: {count: 0, dead_letters: 2}}
      - {legacy: {payload: [{kaputt: 1}, *one]}, expect: {count: 0, dead_letters: 0, repeats: 1}}
      - {legacy: {payload: [{kaputt: 1}, *two]}, expect: [{rule: list, id: "2"}, {rule: gone, id: "1"}]}
  - name: one id several times in a list
    sequence:
      - {legacy: {payload: [&b1 {nr: 1, stufe: B1, strasse: Markt}, *b1, &b3 {nr: 1, stufe: B3, strasse: Markt}]}, expect: {count: 2}}
      - {legacy: {payload: [*b1, *b3]}, expect: {count: 0, repeats: 2}}
      - {legacy: {payload: [*b1, *b3, *b1]}, expect: [{data: {issue: "B1 seit 01:02"}}]}
      - {legacy: {payload: [*b1, *b3, *b1]}, expect: {count: 0, repeats: 3}}
      - {legacy: {payload: [*b3]}, expect: {count: 1}}
  - name: without gone, an item that has left is known for a day
    sequence:
      - {legacy: {topic: events, payload: [*one]}, expect: {count: 1}}
      - {legacy: {topic: events, payload: [*two]}, expect: {count: 1}}
      - {legacy: {topic: events, payload: [*one]}, expect: {count: 0}}
      - {received: 2026-01-02T01:00:00Z, legacy: {topic: events, payload: [*one, *two]}, expect: [{id: "2"}]}
  - name: an item that the list itself has ended gets no second completion
    sequence:
      - {legacy: {topic: mixed, payload: [&new6 {t: neu, nr: 6, strasse: Hof}, &new7 {t: neu, nr: 7, strasse: Markt}]}, expect: {count: 2}}
      - {legacy: {topic: mixed, payload: [*new7, {t: ende, nr: 6}]}, expect: [{rule: end}]}
      - {legacy: {topic: mixed, payload: [*new7, {t: ende, nr: 6}]}, expect: []}
      - {legacy: {topic: mixed, payload: "[]"}, expect: [{rule: mixed gone, id: "7"}]}
      - {legacy: {topic: mixed, payload: [{t: anders, nr: 8}]}, expect_error: no rule}
  - name: one alarm on four pager addresses is one, for each sender and receiver
    sequence:
      - {legacy: {topic: one/1, payload: {nr: 1, ric: 1}}, expect: {count: 1}}
      - {legacy: {topic: one/2, payload: {nr: 1, ric: 2}}, expect: {count: 0, repeats: 1}}
      - {legacy: {topic: one/1, payload: {nr: 1, an: C}}, expect: {count: 1}}
      - {legacy: {topic: one/1, payload: {nr: 1, von: A2}}, expect: {count: 1}}
      - {legacy: {topic: one/1, payload: {nr: 1, ric: 3}}, expect: {count: 0}}
  - name: a note is no version of its incident, but a completion ends it
    sequence:
      - {legacy: &alarm {topic: one/1, payload: {nr: 1}}, expect: {count: 1}}
      - {legacy: {topic: one/1, payload: {nr: 1, notiz: Rauch}}, expect: {count: 1}}
      - {legacy: *alarm, expect: {count: 0}}
      - {legacy: &end {topic: one/1, payload: {nr: 1, ende: true}}, expect: {count: 1}}
      - {legacy: *end, expect: {count: 0}}
      - {legacy: *alarm, expect: {count: 1}}
      - {legacy: *end, expect: {count: 1}}
  - name: a message that is older than its timeout is a dead letter
    received: 2026-01-01T12:00:00Z
    sequence:
      - {legacy: {topic: one/1, sent: 2026-01-01T10:59:00Z, payload: {nr: 1}}, expect_error: too old}
      - {legacy: {topic: one/1, sent: 2026-01-01T10:59:00Z, payload: {nr: 1, frist: 2h}}, expect: {count: 1}}
      - {legacy: {topic: one/1, sent: 2026-01-01T11:59:00Z, payload: {nr: 2, frist: 1m}}, expect_error: too old}
      - {legacy: {topic: one/1, sent: 2027-01-01T00:00:00Z, payload: {nr: 3}}, expect: {count: 1}}
  - name: an item that grows old in its list stays a repeat
    received: 2026-01-01T12:00:00Z
    sequence:
      - legacy: &ages {payload: [{nr: 1, strasse: Markt, zeit: "01.01.2026 12:30"}, {nr: 2, strasse: Hof, zeit: "01.01.2026 11:30"}]}
        expect: {id: "1", count: 1, dead_letters: 1}
        expect_error: too old
      - {received: 2026-01-03T12:00:00Z, legacy: *ages, expect: {count: 0, repeats: 1, dead_letters: 0}}
  - name: a time that cannot be read holds nothing back
    legacy: {payload: [{nr: 1, strasse: Markt, zeit: vorhin}]}
    expect: {count: 1, salvaged: [sent]}
