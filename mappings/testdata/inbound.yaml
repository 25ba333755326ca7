# Each key of an inbound rule, shown by the file's own tests.
version: 1
subtree: 1.2.3.4.5.20
name: Nord
addresses:
  stations: [{address: KI, oid: .1}, {address: HL, oid: .2}, {address: "0815", oid: .3}]
  partners: [{address: ESSEN, oid: 1.2.3.4.5.6}]

inbound:
  - name: envelope
    topic: nord.envelope
    from: ${headers.sender}
    to: ${key}
    id: ${segments[1]}-${msg.n}
    ack: ${msg.ack}
    timeout: ${msg.timeout}
    tags: [fixed, "${msg.tags}", "${msg.none}"]
    description: On ${topic}
    <<: &reply
      message: resource_request/1.0/acknowledgement
      data:
        resourceRequestId: ${msg.n}
        acknowledgementStatus: accepted
        acknowledgedAt: ${msg.at ?? received}
        extra: ${msg.extra}

  - name: many
    topic: many
    each: msg.list
    from: KI
    to: ${item.to}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.n)}
      sentByDispatcherAt: ${received}
      flashingLights: ${item.lights}
      informers:
        - each: item.callers
          name: ${item.name}
      missionLocation:
        address: {street: "${item.street}", postalCode: "${item.zip}", country: DE}

  - {name: json, topic: mixed, when: msg.n > 0, from: KI, to: ESSEN, <<: *reply}
  - name: text
    topic: mixed
    format: text
    let:
      found: ${capture(msg, `^(?<who>\w+) ist da$`)}
    when: found != nil
    from: ${found.who}
    presence: online
  - {name: rest, topic: mixed, ignore: true}
  - {name: pager, topic: pager, format: keyvalue, charset: din-66003, from: KI, to: ESSEN, <<: *reply}

tests:
  - name: envelope fields
    legacy: {topic: nord.envelope, key: essen, headers: {Sender: ki}, payload: {n: 7, ack: all, timeout: 10m, tags: [a, 2]}}
    expect: {source: .1, destination: 1.2.3.4.5.6, id: envelope-7, ack: ALL, timeout: 600, tags: [fixed, a, "2"], description: On nord.envelope}
  - name: their defaults, and the network itself as the sender
    legacy: {topic: nord.envelope, key: 1.2.3.9, headers: {sender: Nord}, payload: {n: 7}}
    expect: {source: 1.2.3.4.5.20, destination: 1.2.3.9, ack: NACK, timeout: null, data: {acknowledgedAt: 2026-01-01T00:00:00Z}}
  - name: a local time never passes for UTC
    legacy: {topic: mixed, payload: {n: 7, at: "2026-07-04T12:05:08"}}
    expect: {data: {acknowledgedAt: 2026-07-04T10:05:08Z}}
  - name: fields of an open schema are tidied too
    legacy: {topic: mixed, payload: {n: 7, extra: {a: " x ", b: "", c: [null, 1], d: {e: []}}}}
    expect: {data: {extra: {a: x, b: null, c: [1], d: null}}}

  - name: a station cannot be named by its OID
    legacy: {topic: nord.envelope, key: ESSEN, headers: {sender: 1.2.3.4.5.20.1}, payload: {n: 7}}
    expect_error: unknown address
  - name: a foreign OID cannot send
    legacy: {topic: nord.envelope, key: ESSEN, headers: {sender: 1.2.3.4.5.200}, payload: {n: 7}}
    expect_error: is not a station
  - name: a pager's number is no OID
    legacy: {topic: nord.envelope, key: "815", headers: {sender: KI}, payload: {n: 7}}
    expect_error: '"0815" in line 6 differs only in leading zeros'
  - name: a missing address names the field
    legacy: {topic: nord.envelope, key: ESSEN, headers: {sendr: KI}, payload: {n: 7}}
    expect_error: 'from: the address is missing; headers has no field "sender"; did you mean "sendr"?'

  - name: items stay apart, and those between stations leave no trace
    legacy:
      topic: many
      payload: {list: [{to: ESSEN, n: 1, street: A, lights: Ja, callers: [{name: X}, {name: " "}, {name: Y}]}, {to: HL, n: 2}, {to: ESSEN, n: 3, street: B}]}
    expect:
      - {station_to_station: 1, links: {"2": null}, data: {flashingLights: true, informers: [{name: X}, {name: Y}], missionLocation: {address: {street: A}}}}
      - {data: {flashingLights: null, informers: null, missionLocation: {address: {street: B}}}}
  - name: one bad item refuses all
    legacy: {topic: many, payload: {list: [{to: ESSEN, n: 1, street: A}, {to: ESSEN, n: 2, street: B, zip: "[24103]"}]}}
    expect_error: 'item 2, data.missionLocation.address.postalCode: the result is not a valid incident'
  - name: an address is not dropped for lack of a street
    legacy: {topic: many, payload: {list: {to: ESSEN, n: 1, strete: A, zip: 24103}}}
    expect_error: 'as ${item.street} gives nothing; item has no field "street"; did you mean "strete"?'
  - name: a missing place names its first cause
    legacy: {topic: many, payload: {list: {to: ESSEN, n: 1}}}
    expect_error: missionLocation is missing, as ${item.street} gives nothing
  - name: a missing list is no empty list
    legacy: {topic: many, payload: {liste: []}}
    expect_error: 'each: the list is missing'
  - name: an empty payload is named as such
    legacy: {topic: many, payload: '{}'}
    expect_error: as it is empty

  - name: a second format on one topic
    legacy: {topic: mixed, payload: HL ist da}
    expect: {rule: text, source: .2, presence: online}
  - name: the rest is ignored
    legacy: {topic: mixed, payload: {n: 0}}
    expect: {rule: rest, ignored: true}
  - name: but not what is damaged
    legacy: {topic: mixed, payload: '{"n": 1, "at": '}
    expect_error: cannot be read as json
  - name: nor what neither format takes
    legacy: {topic: mixed, payload: HL ist weg}
    expect_error: the rule "text" can read it, but its when is false
  - name: a payload in a test may be typed as the pager sends it
    legacy: {topic: pager, payload: "n=Pr}fung"}
    expect: {data: {resourceRequestId: Prüfung}}
  - name: or as it reads
    legacy: {topic: pager, payload: n=Prüfung}
    expect: {data: {resourceRequestId: Prüfung}}
