package ucri1_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"
)

func TestAStationsHomeDecidesWhetherTheLaterKeysGoIntoIssue(t *testing.T) {
	const alone, withTheRest = `"Sturz"`, `"Sturz\nHund\nPatienten: (Infektion: MRSA; Name: Muster)"`
	for version, issue := range map[string]string{"1.0.0": withTheRest, "": withTheRest, "v1.1": alone} {
		t.Run("version "+version, func(t *testing.T) {
			s := newSite(t, siteOptions{wrap: func(next http.Handler) http.Handler {
				return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					if r.URL.Path != "/api/home" {
						next.ServeHTTP(w, r)
						return
					}
					_, _ = io.WriteString(w, `{"version": {"ucriVersion": "`+version+`"}}`)
				})
			}})
			s.send(alt, "incident_transfer_with_patient/1.0/incident", newIncident(uuid.NewString(),
				`, "issue": "Sturz", "additionalInformation": "Hund", "patients": [{"name": "Muster", "infectionInformation": "MRSA"}, {"name": "Probe"}]`))
			call, err := s.alt.Next(s.ctx)
			s.must(err)
			s.mustHold(call.Body, `{"key":"Issue","value":`+issue+`}`)
			if strings.Count(call.Body, `"Issue"`) != 1 || strings.Contains(call.Body, "appendicesFor") {
				t.Errorf("the station got %s", call.Body)
			}
		})
	}
}
