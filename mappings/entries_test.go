package mappings_test

import "testing"

const entriesMapping = `version: 2
subtree: 1.2.3.20
name: Nord
addresses:
  stations: [{address: KIEL, oid: .1}]
  partners: [{address: ESSEN, oid: 1.2.3.6}]
tables:
  labels: {stairs: Treppe}
inbound:
  - name: note
    topic: in
    when: supports(first(partners()), "notification_text/1.0/notification") and not supports("NOBODY", "notification_text/1.0/notification")
    from: KIEL
    to: ESSEN
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId("1")}
      notifications: [{timestamp: "${received}", message: '${labelled(omit(fromEntries(msg), ["Placed", nil]), "labels")}'}]
  - {name: unsupported, topic: in, ignore: true}
tests:
  - name: no value is lost, however odd its entry
    legacy:
      payload: |
        [{"key": "placed", "value": "x"}, {"Key": "Stairs", "Value": "A", "links": []}, {"key": "STAIRS", "value": "B"},
         {"key": "stairs", "value": "A"}, {"key": "blank", "value": " "}, {"value": "keyless"}, "bare",
         {"key": "deep", "value": {"list": [{"key": "stairs", "value": true}, 2], "none": {}}}]
    expect:
      data: {notifications: [{message: "?: keyless, bare\nTreppe: A, B\ndeep: (list: Treppe: ja, 2)"}]}
  - name: the registry decides
    legacy: {payload: "[]", unsupported: [notification_text/1.0/notification]}
    expect: {rule: unsupported}
`

func TestUnknownKeysAndUnsupportedMessages(t *testing.T) {
	results := load(t, entriesMapping).RunTests()
	if len(results) != 2 {
		t.Fatalf("%d tests ran", len(results))
	}
	for _, result := range results {
		if result.Err != nil {
			t.Errorf("%s: %v", result.Name, result.Err)
		}
	}
}
