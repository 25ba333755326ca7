package adminapi

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func TestTimelines(t *testing.T) {
	step := func(kind audit.Step, id string, destination ucri.OID, letter int64) Step {
		return Step{Step: kind, Subject: Subject{MessageID: id, Destination: Party{OID: destination}}, DeadLetterID: letter}
	}
	var got []string
	for _, timeline := range Timelines([]Step{
		step(audit.DeadLettered, "a", "", 1), step(audit.Login, "", "", 0), step(audit.DeadLettered, "", "", 2), step(audit.Login, "", "", 0),
		step(audit.Viewed, "", "", 2), step(audit.Replayed, "a", "", 1), step(audit.Accepted, "a", "1.1", 0), step(audit.Accepted, "a", "1.2", 0),
		step(audit.Delivered, "a", "1.1", 0), step(audit.Duplicate, "a", "1.1", 0),
	}) {
		got = append(got, fmt.Sprintf("%d:%s:%s:%t", len(timeline.Steps), timeline.Latest().Step, timeline.Destination.OID, timeline.IsMessage()))
	}
	if want := "[5:delivered:1.1:true 1:login::false 2:dead_letter::true 1:login::false 1:accepted:1.2:true]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestNodesThatShareADirectoryShareTheToken(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	tokens := make([]Token, 8)
	var nodes sync.WaitGroup
	for i := range tokens {
		nodes.Go(func() {
			var err error
			if tokens[i], err = Publish(dir, "http://127.0.0.1:1"); err != nil {
				t.Error(err)
			}
		})
	}
	nodes.Wait()
	for _, token := range tokens {
		if token != tokens[0] {
			t.Fatal("the tokens differ")
		}
	}
}

func TestAnEmptyTokenIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, TokenFile), []byte("\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Publish(dir, ""); err == nil || !strings.Contains(err.Error(), "delete it") {
		t.Errorf("got %v", err)
	}
}
