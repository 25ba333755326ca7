# KatSys in Bavaria: JSON of strings, with Gauss-Krüger coordinates in zone 4.
# The station's address is what KatSys writes into "zustandigeils".
#
# adapter:
#   type: websocket
#   url: wss://katsys.example.org:81
#   header_files: {master_token: secrets/katsys-master, sub_token: secrets/katsys-sub}
#   # tls: {ca_file: tls/katsys-ca.pem} # KatSys has a certificate authority of its own
#   topic: katsys/alarm
version: 2

inbound:
  - name: alarm
    topic: katsys/alarm
    when: msg.statusCode == "alarm_data"
    let:
      t: ${msg.data.textElements}
    from: ${t.zustandigeils ?? defaultStation()}
    to: ${defaultPartner()}
    id: ${t.einsatznummer_teil1}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(t.einsatznummer_teil1)}
      internalId: ${t.einsatznummer_teil1}
      sentByDispatcherAt: ${parseTime(t.alarmdatum + " " + t.alarmuhrzeit)}
      classifications: ${t.stichwort}
      issue: ${t.freitext}
      missionLocation:
        coordinate: ${fromGrid(31468, t["x-koordinate"], t["y-koordinate"])}
        address:
          street: ${t.strasse}
          houseNumber: ${t.hausnummer}${t.hausnummernzusatz}
          postalCode: ${t.plz}
          city: ${t.ort}
          cityDistrict: ${t.ortsteil}
        object:
          name: ${t.objekt}
        additionalInformation: ${t.abteilung}
      protocolRemarks:
        # A line for each unit, which ends in a time. Its day is the one nearest to the time of receipt.
        - each: split(trim(t.einsatzmittel_delta), "\n")
          timestamp: ${parseTime(item[-5:], "HH:mm")}
          message: ${item[:-6]} alarmiert

  - name: greeting
    topic: katsys/alarm
    when: msg.statusClass == "success" and msg.data?.textElements == nil
    ignore: true
