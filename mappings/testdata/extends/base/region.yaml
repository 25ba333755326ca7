version: 2
extends: common.yaml
replace_topics: {in: region/in}
tables:
  keywords: {VU: H1, B9: F8}
inbound:
  - {name: drills, topic: region/in, when: msg.drill, ignore: true}
