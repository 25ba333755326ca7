# The rules are in ../presets/hub-sante.yaml.
version: 2
extends: hub-sante
subtree: 2.999.1.40
name: Hub Santé
addresses:
  stations:
    - {address: fr.health.samu998, oid: .1, name: SAMU 998}
  partners:
    - {address: fr.health.samu999, oid: 2.999.2.1}

tests:
  - name: a fall at home
    legacy: {file: samples/14-hubsante-edxl.json}
    expect:
      destination: 2.999.2.1
      data:
        internalId: D26107-0342
        sentByDispatcherAt: 2026-04-17T13:31:09Z
        startTimestamp: 2026-04-17T13:27:50Z
        informers: [{name: Fictive, surname: Camille}]
        missionLocation:
          coordinate: {lat: 49.731862, lon: 4.810457}
          address: {street: allée de l’Essai, houseNumber: 23bis, postalCode: null, country: FR}
