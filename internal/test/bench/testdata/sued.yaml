# The network that receives.
version: 2
subtree: 1.2.3.4.5.21
name: Verbund Süd
timezone: Europe/Berlin

addresses:
  stations:
    - {address: LST-M, oid: .1, name: Leitstelle München}
  partners:
    - {address: LST-KI, oid: 1.2.3.4.5.20.1}

tables:
  keywords: {B3: F3, TH1: H1}

outbound:
  - name: incident
    message: incident_transfer/1.0/incident
    topic: sued.ein
    body:
      typ: EINSATZ
      von: ${from}
      an: ${to}
      nr: ${data.internalId}
      zeit: ${formatTime(data.sentByDispatcherAt, "dd.MM.yyyy HH:mm:ss")}
      alarm: ${reverseLookup("keywords", first(data.classifications ?? []))}
      ort:
        strasse: ${data.missionLocation.address?.street}
        hnr: ${data.missionLocation.address?.houseNumber}
        plz: ${data.missionLocation.address?.postalCode}
        stadt: ${data.missionLocation.address?.city}
