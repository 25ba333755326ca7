version: 2
extends: pager-rhein-berg
subtree: 2.999.1.36
name: Pager Rhein-Berg
addresses:
  stations:
    - {address: RBK, oid: .1, name: Leitstelle Rhein-Berg}
  partners:
    - {address: NACHBAR, oid: 2.999.2.1}

tests:
  - name: letter, floor, object, district and blue lights
    legacy: {file: in.txt}
    expect: {data: {flashingLights: false, missionLocation: {floor: "4", object: {name: Fa Erfunden}, address: {houseNumber: 24c, cityDistrict: Oberdorf}}}}
