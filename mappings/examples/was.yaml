# The rules are in ../presets/was.yaml.
version: 2
extends: was
subtree: 2.999.1.37
name: WAS
addresses:
  stations:
    - {address: BWSt Probegau, oid: .1, name: Bezirkswarnstelle Probegau}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: two orders, on either side of the change to summer time
    legacy: {file: samples/09-was-orders.xml}
    expect:
      - data:
          internalId: E260300917
          sentByDispatcherAt: 2026-03-29T00:52:10Z
          startTimestamp: 2026-03-29T01:01:30Z
          additionalInformation: Halle hinter dem 1-€-Laden
          informers: [{name: Šimon Erfunden}]
          missionLocation:
            address: {street: Prüfgasse, houseNumber: "6", postalCode: "4999", city: St. Proben, country: AT}
      - data:
          internalId: E260300918
          sentByDispatcherAt: 2026-03-29T01:07:45Z
          informers: null
          missionLocation:
            address: {street: Testleiten, houseNumber: "21", postalCode: "4998", city: Übelau}

  - name: no open order
    legacy: {payload: '<pdu><order-list count="0"/></pdu>'}
    expect: {ignored: true}
