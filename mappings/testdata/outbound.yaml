# Each format and key of an outbound rule, shown by the file's own tests.
version: 1
subtree: 1.2.3.4.5.20
name: Nord
addresses:
  strict: true
  stations: [{address: KI, oid: .1}]
  partners: [{address: ESSEN, oid: 1.2.3.4.5.6}]

outbound:
  - name: json
    message: &reply resource_request/1.0/acknowledgement
    when: envelope.description == "json"
    topic: nord.${to}
    key: ${data.resourceRequestId}
    headers: {sender: "${from}", tag: "${envelope.tags[0]}", none: "${data.none}"}
    body: {z: 1, plz: 01067, v: 1.10, "on": true, none: "${data.none}", gone: {a: "${data.none}"}, list: [], sent: "${now()}", a: "${data.comment}"}
  - name: csv
    message: *reply
    when: envelope.description == "csv"
    topic: t
    format: csv
    body: [{each: 1..2, nr: "${item}", none: "${data.none}", text: "${data.comment}"}]
  - name: columns
    message: *reply
    when: envelope.description == "columns"
    topic: t
    format: csv
    separator: ;
    columns: [text, _, von]
    body: {von: "${from}", text: "${data.comment}"}
  - name: cells
    message: *reply
    when: envelope.description == "cells"
    topic: t
    format: csv
    body: ["${from}", "${data.none}", 3]
  - name: keyvalue
    message: *reply
    when: envelope.description == "keyvalue"
    topic: t
    format: keyvalue
    separator: ": "
    body: {Von: "${from}", Nichts: "${data.none}", Tag: "${envelope.tags}", Text: "${data.comment}"}
  - name: pager
    message: *reply
    when: envelope.description == "pager"
    topic: t
    format: text
    charset: din-66003
    separator: "*"
    body: "${from}*${data.comment}*"
  - name: fax
    message: *reply
    when: envelope.description == "fax"
    topic: t
    format: text
    body: |
      Von: ${from}
      Text: ${data.comment}
      ${join(envelope.tags, "\n")}
  - name: receipt
    message: transport_layer_messages/1.0/message_delivery_status
    topic: t
    body: {von: "${from}", an: "${addressOf(data.destination)}", nr: "${ref}"}

tests:
  - name: JSON keeps order and types
    ucri: &input
      source: ESSEN
      destination: KI
      message: *reply
      description: json
      tags: [a, b]
      data: &data {resourceRequestId: 7, acknowledgementStatus: accepted, acknowledgedAt: "2026-07-04T10:00:00Z", comment: 'Tür; "Hof" • [ß]'}
    expect:
      topic: nord.KI
      key: "7"
      headers: {sender: ESSEN, tag: a, none: null}
      body: '{"z":1,"plz":"01067","v":"1.10","on":true,"list":[],"sent":"2026-01-01T00:00:00Z","a":"Tür; \"Hof\" • [ß]"}'
  - name: CSV with a header row
    ucri: {<<: *input, description: csv}
    expect:
      body: |
        nr,none,text
        1,,"Tür; ""Hof"" • [ß]"
        2,,"Tür; ""Hof"" • [ß]"
  - name: CSV with columns
    ucri: {<<: *input, description: columns}
    expect: {body: '"Tür; ""Hof"" • [ß]";;ESSEN'}
  - name: CSV from a list
    ucri: {<<: *input, description: cells}
    expect: {body: "ESSEN,,3"}
  - name: key-value lines
    ucri: {<<: *input, description: keyvalue}
    expect: {body: "Von: ESSEN\nTag: a\nTag: b\nText: Tür; \"Hof\" • [ß]"}
  - name: a line break would begin a key
    ucri: {<<: *input, description: keyvalue, data: {<<: *data, comment: "a\nVon: X"}}
    expect_error: 'body.Text: "a\nVon: X" holds a line break'
  - name: a replacement that is the separator does not cost the message
    ucri: {<<: *input, description: pager}
    expect: {body: 'ESSEN*Tür; "Hof"  (ß)*', transliterated: 3}
  - name: the separator itself does
    ucri: {<<: *input, description: pager, data: {<<: *data, comment: a*b}}
    expect_error: holds the separator
  - name: only an expression that asks for lines gets them
    ucri: {<<: *input, description: fax, data: {<<: *data, comment: "a\r\nVon: X"}}
    expect: {body: "Von: ESSEN\nText: a Von: X\na\nb", transliterated: 1}

  - name: no rule
    ucri: {<<: *input, description: other}
    expect_error: no rule matches
  - name: strict refuses a stranger
    ucri: {<<: *input, source: 1.2.3.9}
    expect_error: the sender 1.2.3.9 has no address
  - name: an unknown station
    ucri: {<<: *input, destination: .9}
    expect_error: is not a station
  - name: strict passes a receipt from any UCRM
    ucri:
      source: 1.2.3.0
      destination: .1
      message: transport_layer_messages/1.0/message_delivery_status
      ref: "007"
      data: {refMessageId: 7d0c5b1e-2f43-4a8b-b6c9-0e1f2a3b4c5d, destination: 1.2.3.4.5.6, statusCode: 200}
    expect: {body: {von: 1.2.3.0, an: ESSEN, nr: "007"}}
