version: 2
subtree: 2.999.1.20
name: Probe
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.2.1}]
inbound:
  - <<: &route {from: A, to: B}
    topic: incident
    let: &lets
      begin: ${parseTime(msg.beginn)}
      unused: ${number(msg.zahl)}
    id: ${msg.id}
    timeout: ${msg.frist}
    message: incident_transfer/1.0/incident
    data: &incident
      sharedIncidentId: ${incidentId(msg.nr ?? "1")}
      sentByDispatcherAt: ${parseTime(msg.zeit) ?? received}
      startTimestamp: ${begin}
      issue: ${msg.text}
      classifications: ${msg.stichwort}
      flashingLights: ${find(msg.extra, .key == "sosi").value}
      additionalInformation: ${msg.hinweis}
      informers:
        - each: msg.melder
          name: ${item.name}
          phone: ${item.tel}
          address: {street: '${item.strasse}', city: '${item.stadt}'}
      protocolRemarks:
        - {timestamp: '${received}', message: '${msg.protokoll}'}
      missionLocation:
        coordinate: ${coordinate(msg.lat, msg.lon)}
        address: {street: '${msg.ort.strasse}', postalCode: '${msg.plz}', city: '${msg.stadt}', country: DE}
        object: {name: '${msg.objekt}', additionalInformation: '${msg.zugang}'}
  - <<: *route
    topic: strict
    on_error: reject
    let: *lets
    message: incident_transfer/1.0/incident
    data: *incident
  - <<: *route
    topic: patient
    message: incident_transfer_with_patient/1.0/incident
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      sentByDispatcherAt: ${msg.zeit}
      missionLocation: {address: {street: '${msg.strasse}'}, coordinate: {lat: '${msg.lat}', lon: '${msg.lon}'}}
      patients: ${msg.patienten}
  - <<: *route
    topic: note
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId(msg.nr)}
      notifications: [{each: msg.zeilen, timestamp: '${item.zeit}', message: '${item.text}'}]
  - <<: *route
    topic: answer
    message: patient_transport/1.0/acknowledgement
    data:
      sharedIncidentId: ${incidentId("1")}
      status: ${msg.status}
      acknowledgedByDispatcherAt: ${received}
      plannedPickupTime: ${msg.zeit}
  - <<: *route
    topic: runaway
    message: incident_transfer/1.0/incident
    data:
      issue: ${count(1..msg.n, count(1..msg.n, true) > 0)}
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${received}
      missionLocation: {address: {street: Markt}}

tests:
  - name: a clean incident
    legacy: {payload: {ort: {strasse: Markt}, plz: "01067", lat: 51.05, lon: 13.74}}
    expect: {salvaged: [], data: {additionalInformation: null, protocolRemarks: null}}
  - name: a note goes into the nearest free text
    legacy: {payload: {ort: {strasse: Markt}, plz: "[99999]"}}
    expect:
      salvaged: [data.missionLocation.address.postalCode]
      data:
        protocolRemarks: null
        missionLocation: {address: {street: Markt, postalCode: null, additionalInformation: "PLZ (ungültig): [99999]"}}
  - name: a note follows the text that is there, and holds only the field that was picked
    legacy: {payload: {ort: {strasse: Markt}, hinweis: Hund, extra: [{key: pin, value: "1234"}, {key: sosi, value: vielleicht}]}}
    expect: {data: {flashingLights: null, additionalInformation: "Hund; Sondersignal (nicht lesbar): vielleicht"}}
  - name: blocks without their required fields become remarks on the place
    legacy: {payload: {plz: "99999", stadt: Probenau, zugang: Tor 2, lat: 51.5, lon: 9.5}}
    expect:
      salvaged: [data.missionLocation.address, data.missionLocation.object]
      data:
        missionLocation:
          address: null
          additionalInformation: "Adresse (unvollständig): PLZ 99999, Ort Probenau; Objekt (unvollständig): Hinweis Tor 2"
  - name: failed lets, whether used or not
    legacy: {payload: {ort: {strasse: Markt}, beginn: gestern, zahl: viele}}
    expect:
      salvaged: [data.startTimestamp, let.unused]
      data: {additionalInformation: "Einsatzbeginn (nicht lesbar): gestern; Angabe unused (nicht lesbar): viele"}
  - name: keys of the envelope
    legacy: {payload: {ort: {strasse: Markt}, frist: bald, id: [1, 2]}}
    expect: {salvaged: [id, timeout], id: null, timeout: null}
  - name: each caller is judged alone
    legacy: {payload: {ort: {strasse: Markt}, melder: [{}, {name: Erste}, {tel: "0151", stadt: Kiel}, Dritte]}}
    expect:
      data:
        informers:
          - {name: Erste, additionalInformation: null}
          - {name: unbekannt, phone: "0151", additionalInformation: "Adresse (unvollständig): Ort Kiel"}
        additionalInformation: "Meldende Person, Name (nicht lesbar): Dritte"
  - name: one bad entry of a list
    legacy: {payload: {ort: {strasse: Markt}, stichwort: [B3, {code: H1, stufe: 2}, R2]}}
    expect: {data: {classifications: [B3, R2], additionalInformation: "Stichwort (nicht lesbar): code H1, stufe 2"}}
  - name: several texts for one field
    legacy: {payload: {ort: {strasse: [Markt, Hof]}, text: [Rauch, Kind vermisst]}}
    expect: {data: {issue: "Rauch, Kind vermisst", missionLocation: {address: {street: "Markt, Hof"}}}}
  - name: an address that comes as one text
    legacy: {payload: {ort: "Markt 3, Kiel"}}
    expect: {data: {missionLocation: {address: {street: "Markt 3, Kiel"}}}}
  - name: a place that has only a name
    legacy: {payload: {objekt: Klinikum Nord, stadt: Kiel}}
    expect: {data: {missionLocation: {object: {name: Klinikum Nord}, address: {street: unbekannt, city: Kiel}}}}
  - name: a name and nothing else
    legacy: {payload: {objekt: Klinikum Nord}}
    expect: {data: {missionLocation: {address: {street: unbekannt}}}}
  - name: swapped axes
    legacy: {payload: {ort: {strasse: Markt}, lat: "9,5", lon: "51,5"}}
    expect: {data: {missionLocation: {coordinate: null, additionalInformation: "Koordinate (unplausibel): 9,5, 51,5"}}}
  - name: one axis
    legacy: {payload: {ort: {strasse: Markt}, lon: 9.5}}
    expect: {data: {missionLocation: {coordinate: null, additionalInformation: "Koordinate (nicht lesbar): 9.5"}}}
  - name: 0/0 says nothing
    legacy: {payload: {ort: {strasse: Markt}, lat: 0, lon: 0}}
    expect: {salvaged: []}
  - name: an expression that runs away
    legacy: {topic: runaway, payload: {n: 5000}}
    expect: {salvaged: [data.issue]}

  - name: a town alone says where
    legacy: {payload: {stadt: Kiel, lat: 9.5, lon: 51.5}}
    expect: {data: {missionLocation: {address: {street: unbekannt, city: Kiel}, coordinate: null}}}
  - name: so does a remark on an object without a name
    legacy: {payload: {zugang: Steg am See}}
    expect: {data: {missionLocation: {address: {street: unbekannt}}}}
  - name: a dash for a town does not
    legacy: {payload: {stadt: "-", beginn: gestern}}
    expect_error: "${msg.ort.strasse} gives nothing"
  - name: an implausible coordinate was all that said where
    legacy: {payload: {lat: 9.5, lon: 51.5}}
    expect_error: seem to be swapped; the message cannot go without data.missionLocation
  - name: a payload that is no incident at all
    legacy: {payload: '"PING"'}
    expect_error: msg is a single value
  - name: two incidents do not become one
    legacy: {payload: [{ort: {strasse: Markt}}, {ort: {strasse: Hof}}]}
    expect_error: msg is a list of 2
  - name: false is no street
    legacy: {payload: {ort: false}}
    expect_error: msg.ort is a single value
  - name: a rule may reject
    legacy: {topic: strict, payload: {ort: {strasse: Markt}, plz: "[99999]"}}
    expect_error: postalCode must match
  - name: and rejects what is implausible too
    legacy: {topic: strict, payload: {ort: {strasse: Markt}, beginn: "30.12.1899 00:00"}}
    expect_error: is implausible

  - name: blocks that an expression gives are mended field by field
    legacy:
      topic: patient
      payload:
        nr: "1"
        zeit: "2026-07-04T10:00:00Z"
        strasse: Markt
        lat: 51.5
        patienten: [{name: Muster, gender: m, dateOfBirth: "0001-01-01", blutgruppe: A, initialAssessment: {pzc: "12"}}, {age: 80}]
    expect:
      data:
        missionLocation: {additionalInformation: "Koordinate (unvollständig): Breite 51.5"}
        patients:
          - name: Muster
            additionalInformation: "Geburtsdatum (unplausibel): 0001-01-01; Angabe blutgruppe (ungültig): A; Geschlecht (ungültig): m; Ersteinschätzung, PZC (ungültig): 12"
          - {name: unbekannt, age: 80}
  - name: an incident that says only where it is
    legacy: {topic: patient, payload: {strasse: Markt}}
    expect:
      salvaged: [data.patients, data.sentByDispatcherAt, data.sharedIncidentId]
      data:
        sentByDispatcherAt: 2026-01-01T00:00:00Z
        patients: [{name: unbekannt}]
        additionalInformation: Übergabezeit fehlt, Empfangszeit eingesetzt; Einsatzkennung fehlt, Ersatzkennung vergeben
  - name: a line of the log keeps its own faulty time
    legacy: {topic: note, payload: {nr: "1", zeilen: [{zeit: eben, text: Tür offen}]}}
    expect: {data: {notifications: [{timestamp: 2026-01-01T00:00:00Z, message: "Tür offen; Zeit (nicht lesbar): eben, Empfangszeit eingesetzt"}]}}
  - name: a note about no known incident gets no id
    legacy: {topic: note, payload: {zeilen: [{zeit: "2026-07-04T10:00:00Z", text: Tür offen}]}}
    expect_error: sharedIncidentId is missing
  - name: a required choice is never guessed
    legacy: {topic: answer, payload: {status: vielleicht}}
    expect_error: must be one of accepted, rejected
  - name: nowhere to keep the text
    legacy: {topic: answer, payload: {status: accepted, zeit: morgen}}
    expect_error: no free-text field
