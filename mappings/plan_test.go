package mappings

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"pgregory.net/rapid"

	"ucrigw/schemas"
)

// crashingGateway stores plans as the bridge does, but may stop between any two transactions.
type crashingGateway struct {
	t       *rapid.T
	mapping *Mapping
	store   *testStore
	now     time.Time
	// heard holds what the receiver got, by id, and letters the fingerprints of the dead letters.
	heard   map[string][]string
	letters map[string]bool
}

// take reports whether it got through all transactions, of which it may make so many.
func (g *crashingGateway) take(in Arrival, transactions int) bool {
	g.now = g.now.Add(100 * time.Millisecond)
	in.Received = g.now
	plan, err := g.mapping.Plan(&in, g.store, g.store)
	if err != nil {
		g.t.Fatal(err)
	}
	for _, step := range plan.Steps {
		if transactions--; transactions < 0 {
			return false
		}
		var data struct {
			Issue string `json:"issue"`
		}
		if err := json.Unmarshal([]byte(step.Message.Envelope.Payload.Data), &data); err != nil {
			g.t.Fatal(err)
		}
		// The UCRM drops a message whose id it knows.
		if !g.store.messages[step.Message.Envelope.MessageID] {
			level, _, _ := strings.Cut(data.Issue, " ")
			g.heard[step.Message.ID] = append(g.heard[step.Message.ID], level)
		}
		g.write(&Plan{Steps: []Step{step}}, step.Records)
	}
	if transactions--; transactions < 0 {
		return false
	}
	for _, failure := range plan.Failures {
		g.letters[failure.Fingerprint] = true
	}
	if transactions > 0 {
		g.write(&Plan{Closing: plan.Closing}, plan.Closing)
	}
	return transactions > 0
}

func (g *crashingGateway) write(plan *Plan, records []Record) {
	for _, r := range records {
		if stored := g.store.records[recordKey{r.Group, r.Key}].Revision; r.Revision >= 0 && r.Revision != stored {
			g.t.Fatalf("the plan expects %q at revision %d, but nobody else writes and it is at %d", r.Key, r.Revision, stored)
		}
	}
	g.store.apply(plan)
}

func loadLists(t *testing.T) *Mapping {
	t.Helper()
	catalogue, err := schemas.Load()
	if err != nil {
		t.Fatal(err)
	}
	mapping, err := Load("testdata/lists.yaml", catalogue)
	if err != nil {
		t.Fatal(err)
	}
	return mapping
}

func TestEachChangeOfAListArrivesOnceThroughCrashesAndRedeliveries(t *testing.T) {
	mapping := loadLists(t)
	const completed, bad = "", "bad"
	rapid.Check(t, func(t *rapid.T) {
		below := func(n int, what string) int { return rapid.IntRange(0, n-1).Draw(t, what) }
		// Small draws are the likely ones, and must mostly let a poll through.
		transactions := func() int { return 6 - below(7, "crash") }
		g := &crashingGateway{t, mapping, newTestStore(nil), time.Unix(1.8e9, 0), map[string][]string{}, map[string]bool{}}
		want, wantLetters := map[string][]string{}, map[string]bool{}
		var unacknowledged []Arrival
		for poll := range 10 {
			var items []string
			for _, n := range rapid.Permutation([]int{1, 2, 3}).Draw(t, "order") {
				id, level := fmt.Sprint(n), []string{"B1", "B1", "B3", completed, bad}[below(5, "level")]
				last := append([]string{completed}, want[id]...)[len(want[id])]
				switch {
				case level == bad:
					items, wantLetters[id] = append(items, fmt.Sprintf(`{"nr": %d}`, n)), true
				case level != completed:
					items = append(items, fmt.Sprintf(`{"nr": %d, "stufe": %q, "strasse": "Markt"}`, n, level))
				}
				if level != last && level != bad {
					want[id] = append(want[id], level)
				}
			}
			in := Arrival{Legacy: Legacy{Topic: "list", Payload: []byte("[" + strings.Join(items, ",") + "]")}, Tag: uint64(poll + 1)}
			unacknowledged = append(unacknowledged, in)
			for done := g.take(in, transactions()); !done; {
				done = !slices.ContainsFunc(unacknowledged, func(again Arrival) bool {
					again.Redelivered = true
					return !g.take(again, 2*transactions())
				})
			}
			unacknowledged = unacknowledged[below(len(unacknowledged)+1, "acknowledged"):]
		}
		if !maps.EqualFunc(g.heard, want, slices.Equal) || len(g.letters) != len(wantLetters) {
			t.Fatalf("the receiver heard\n%q, want\n%q\nwith %d dead letters, want %d", g.heard, want, len(g.letters), len(wantLetters))
		}
	})
}

func TestARevertUnderAnOldTagIsNotSwallowed(t *testing.T) {
	mapping := loadLists(t)
	for pause, wantLetters := range map[time.Duration]int{time.Second: 0, time.Hour: 1} {
		store, now := newTestStore(nil), time.Unix(1.8e9, 0)
		var plan *Plan
		var err error
		for i, level := range []string{"B1", "B3", "B1"} {
			now = now.Add(pause)
			list := Legacy{Topic: "list", Payload: fmt.Appendf(nil, `[{"nr": 1, "stufe": %q, "strasse": "Markt"}]`, level)}
			if plan, err = mapping.Plan(&Arrival{Legacy: list, Received: now, Tag: uint64(1 + i%2), Redelivered: i == 2}, store, store); err != nil {
				t.Fatal(err)
			}
			store.apply(plan)
		}
		if len(plan.Steps) > 0 || len(plan.Failures) != wantLetters {
			t.Errorf("after pauses of %v: got %d steps and %d dead letters", pause, len(plan.Steps), len(plan.Failures))
		}
	}
}
