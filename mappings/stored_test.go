package mappings

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// After an upgrade, other ids, keys or digests would make repeats pass for news.
func TestWhatAPlanStoresStaysTheSame(t *testing.T) {
	mapping := loadLists(t)
	list := Legacy{Topic: "list", Payload: []byte(`[{"nr": 1, "stufe": "B1", "strasse": "Markt"}, {"nr": 2}]`)}
	store := newTestStore(nil)
	plan, err := mapping.Plan(&Arrival{Legacy: list, Received: time.Unix(1.8e9, 0).UTC(), Position: "ä/7"}, store, store)
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	for _, record := range append(plan.Steps[0].Records, plan.Closing...) {
		fmt.Fprintf(&got, "%s | %s | %s\n", record.Group, record.Key, record.Value)
	}
	const want = `list AqWCGn_fgdcc4NNnKiY0 | 1 | {"versions":[{"source":"2.999.1.20.1","destination":"2.999.2.1","type":"incident_transfer/1.0/incident","digest":"jblbgDDYCpbwra4DPrRr","at":"2027-01-15T08:00:00Z","message_id":"67e1c2d9-2937-5693-a720-1c4046ff2205"}],"tracked":true,"rule":"list","item":"{\"nr\":1,\"strasse\":\"Markt\",\"stufe\":\"B1\"}","written":"2027-01-15T08:00:00Z"}
list AqWCGn_fgdcc4NNnKiY0 | 2 | {"failures":["2uW4UDwEj3UnkxdkRRSV"],"rule":"list","item":"{\"nr\":2}","written":"2027-01-15T08:00:00Z"}
deliveries | "\u00e4/7" 00000 | r36J65bRADW226OzHyIL 1800000000
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}
