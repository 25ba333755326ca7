package sso

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestAClaimIsFoundByItsNameOrItsPath(t *testing.T) {
	var known claims
	err := json.Unmarshal([]byte(`{"group": "a", "realm_access": {"roles": ["b", 1, "c"]}, "https://example.org/groups": ["d"]}`), &known)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]string{
		"group": {"a"}, "realm_access.roles": {"b", "c"}, "https://example.org/groups": {"d"}, "realm_access": nil, "groups": nil,
	} {
		if got := known.texts(name); !slices.Equal(got, want) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}
