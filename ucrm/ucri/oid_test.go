package ucri_test

import (
	"slices"
	"testing"

	"ucrigw/ucrm/ucri"
)

func TestParseOID(t *testing.T) {
	for text, wantValid := range map[string]bool{"1": true, "1.2.30": true, "": false, "1.": false, ".1": false, "1..2": false, "1.2a3": false, "1. 2": false} {
		if _, err := ucri.ParseOID(text); (err == nil) != wantValid {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestWithinComparesWholeArcs(t *testing.T) {
	for oid, want := range map[ucri.OID]bool{"1.2.3": true, "1.2.3.4": true, "1.2.30": false, "1.2": false} {
		if got := oid.Within("1.2.3"); got != want {
			t.Errorf("%s within 1.2.3: %v", oid, got)
		}
	}
}

func TestCompareOrdersAsATree(t *testing.T) {
	want := []ucri.OID{"1.2", "1.2.9", "1.2.9.1", "1.2.10", "1.3"}
	got := []ucri.OID{"1.3", "1.2.10", "1.2.9.1", "1.2", "1.2.9"}
	slices.SortFunc(got, ucri.OID.Compare)
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
