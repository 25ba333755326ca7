package config

import (
	"fmt"
	"strings"
	"testing"
)

const hubEntry = `  - {url: "https://Hub.example.org:8443/ucrm/client/v0", login: {username: nord, password_file: secrets/admin}, oids: [1.2.3.4.5.20.1]}` + "\n"

func TestHubsAtOneHostGetNamesOfTheirOwn(t *testing.T) {
	s := newSite(t)
	s.write("gateway.yaml", s.read("gateway.yaml")+"hubs:\n"+hubEntry+strings.Replace(hubEntry, "nord", "b", 1)+strings.Replace(hubEntry, "nord", "c", 1))
	var names []string
	for _, hub := range s.load().UCRM.Hubs {
		names = append(names, hub.Name)
	}
	if got, want := fmt.Sprint(names), "[hub.example.org hub.example.org:8443 c@hub.example.org:8443]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEachMistakeInAHubGivesOneProblem(t *testing.T) {
	s := newSite(t)
	base := s.read("gateway.yaml") + "hubs:\n"
	for _, c := range []struct{ old, replacement, want string }{
		{"https://", "", "this is not the URL of a Client API; write it as https://host:port/ucrm/client/v0"},
		{"https://", "http://", "http:// would expose passwords"},
		{"1.2.3.4.5.20.1", "", "oids is empty"},
		{"1.2.3.4.5.20.1", "1.2.x", "is not an OID"},
		{"1.2.3.4.5.20.1", "1.2.3.4.5.6", "lies in no network's subtree"},
		{"1.2.3.4.5.20.1", "1.2.3.4.5.20.77.7.7", `the network "nord" has no station`},
		{"1.2.3.4.5.20.1", "1.2.3.4.5.20.1, 1.2.3.4.5.20.1", "in this list twice"},
		{"{url", "{name: a b, url", "cannot be a hub's name"},
		{hubEntry, hubEntry + hubEntry, "already listed with the same login"},
	} {
		s.write("gateway.yaml", base+strings.Replace(hubEntry, c.old, c.replacement, 1))
		if got := s.problems(); !strings.Contains(got, c.want) || strings.Contains(got, "\n") {
			t.Errorf("%q gives %s, want %s", c.replacement, got, c.want)
		}
	}
}
