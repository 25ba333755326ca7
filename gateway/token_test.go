package gateway

import (
	"net/http"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

func TestTheTokenAtTheRootIsServedOnAPortSharedWithTheConsole(t *testing.T) {
	s := newSite(t).withAdmin()
	s.write("gateway.yaml", strings.ReplaceAll(s.read("gateway.yaml"), "127.0.0.1:0", testenv.FreeAddress(t)))
	s.start().visitor().withBasic("essen", "geheim").want(http.StatusOK, http.MethodGet, "/token", "", `{"token":"`)
}

func TestTheRegistryHasTheAddressOfTechnicalSupport(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "operator: {", `operator: {address: "Möwenweg 1, Kiel", `)
	s.start()
	if got := must(s.essen.Participant(t.Context(), essenOID)).TechSupport.Address; got != "Möwenweg 1, Kiel" {
		t.Errorf("got %q", got)
	}
}
