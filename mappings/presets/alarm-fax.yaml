# An alarm fax as in Bavaria: sections of "Key : value" lines, as text, PDF or mail.
# A key recurs in several sections, two keys share a line, and the remark is free text.
# A scan is a dead letter.
#
# adapter:
#   type: mail
#   imap:
#     address: mail.example.org:993
#     username: alarm
#     password_file: secrets/mail
#     allow: [leitstelle@example.org] # other mail becomes a dead letter
version: 2

inbound:
  - name: alarm by mail
    format: mail
    when: msg.from != nil and (fax.Einsatznummer != nil or fax.Einsatzort != nil)
    let:
      - &layout
        # With these lists, "Achtung: Hund" stays a part of the remark.
        layout:
          separator: ":"
          keys: [Einsatznummer, Alarmzeit, Name, Rufnummer, Straße, Haus-Nr., Ort, Objekt, Koordinate, Schlagwort, Stichwort]
          sections: [Mitteiler, Einsatzort, Einsatzgrund, Einsatzmittel, Bemerkung]
      # The fax is the mail's text, or else its attachment.
      - text: >-
          ${(msg.text matches `(?im)^\W*Einsatzort\W*$` ? msg.text : nil)
          ?? find(msg.attachments, .type == "application/pdf" or .name matches `(?i)\.(pdf|txt)$`).text ?? msg.text}
        fax: ${parse(text, "keyvalue", layout)}
      - &parts
        place: ${fax.Einsatzort}
        town: ${capture(place.Ort, `(?s)^((?<zip>\d{5}) +)?(?<city>.+?)( - (?<district>.+))?$`)}
        point: '${capture(place.Koordinate, `X: *(?<east>\S+)\s+Y: *(?<north>\S+)`)}'
    <<: &incident
      topic: "#" # any mailbox or file
      from: ${defaultStation()}
      to: ${defaultPartner()}
      id: ${fax.Einsatznummer}
      message: incident_transfer/1.0/incident
      data:
        sharedIncidentId: ${incidentId(fax.Einsatznummer)}
        internalId: ${fax.Einsatznummer}
        sentByDispatcherAt: ${parseTime(fax.Alarmzeit) ?? received}
        classifications: ${fax.Stichwort}
        issue: ${trim(replace(fax.Schlagwort, "#", " "))}
        additionalInformation: ${fax.Bemerkung}
        informers:
          - name: ${fax.Mitteiler.Name}
            phone: ${fax.Mitteiler.Rufnummer}
        missionLocation:
          # What the pattern does not find fails as a number, and is salvaged.
          coordinate: ${fromGrid(31468, point.east ?? place.Koordinate, point.north)}
          address:
            street: ${place["Straße"]}
            houseNumber: ${replace(place["Haus-Nr."], " ", "")}
            postalCode: ${town.zip}
            city: ${town.city}
            cityDistrict: ${town.district}
          object:
            name: ${place.Objekt}
        protocolRemarks:
          - each: fax.Einsatzmittel.Name
            timestamp: ${parseTime(fax.Alarmzeit) ?? received}
            message: ${item} alarmiert

  - name: alarm as PDF
    format: pdf
    <<: &document
      <<: *incident
      when: fax.Einsatznummer != nil or fax.Einsatzort != nil
      let: [*layout, {fax: '${parse(msg, "keyvalue", layout)}'}, *parts]

  - name: alarm
    format: text
    <<: *document
