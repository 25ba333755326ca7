# The whole mapping of a UCRI 1 control room. The preset has the rules.
version: 2
extends: ucri1
subtree: 2.999.1.30
name: Verbund Süd
addresses:
  stations: [{address: HAGEN, oid: .1, name: Leitstelle Hagen}]
  partners: [{address: ESSEN, oid: 2.999.2.1}]
