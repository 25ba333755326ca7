package mappings

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"ucrigw/schemas"
)

func TestAnUnchangedAnswerIsNoNewsOnTheNextDay(t *testing.T) {
	catalogue, err := schemas.Load()
	if err != nil {
		t.Fatal(err)
	}
	const rule = `version: 2
subtree: 1.2.3.20
name: Polled
addresses:
  stations: [{address: KIEL, oid: .1}]
  partners: [{address: ESSEN, oid: 1.2.3.6}]
inbound:
  - name: note
    topic: list
    from: KIEL
    to: ESSEN
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId("1")}
      notifications: [{timestamp: "2026-07-04T10:05:08Z", message: Fire}]
    `
	for keys, wantNew := range map[string]int{
		"ack: NACK": 0, "id: ${msg.nr}": 0, "each: ${msg.items}": 0,
		// The store knows nothing of this item, as after a change of the mapping.
		"each: ${msg.items}\n    id: ${item.nr}": 1,
	} {
		path := filepath.Join(t.TempDir(), "mapping.yaml")
		if err := os.WriteFile(path, []byte(rule+keys), 0o600); err != nil {
			t.Fatal(err)
		}
		mapping, err := Load(path, catalogue)
		if err != nil {
			t.Fatal(err)
		}
		store, steps := newTestStore(nil), 0
		answer := Legacy{Topic: "list", Payload: []byte(`{"nr": 1, "items": [{"nr": 1}]}`)}
		for day := range 3 {
			now := time.Unix(1.8e9, 0).Add(time.Duration(day) * 25 * time.Hour)
			plan, err := mapping.Plan(&Arrival{Legacy: answer, Received: now, Position: "first", Unchanged: true}, store, store)
			if err != nil {
				t.Fatal(err)
			}
			store.apply(plan)
			steps += len(plan.Steps)
		}
		if steps != wantNew {
			t.Errorf("with %q, three days send %d messages, want %d", keys, steps, wantNew)
		}
	}
}
