package ucri1_test

import (
	"encoding/base64"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"

	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/ucri1"
	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
)

func encoded(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

func TestTheServerTakesEachFormOfLogin(t *testing.T) {
	s := newSite(t, siteOptions{})
	for _, c := range []struct {
		id, basic string
		status    int
	}{
		{encoded("alt"), "alt-secret", 200}, {encoded("alt"), "alt:alt-secret", 200}, {"alt", "alt-secret", 200}, {"", "alt:alt-secret", 200},
		{encoded("alt"), "zwei-secret", 401}, {encoded("alt"), "zwei:zwei-secret", 401}, {encoded("nobody"), "alt-secret", 401}, {encoded("alt"), "", 400},
	} {
		answer, err := s.alt.Request(s.ctx, http.MethodGet, "authorize/", http.Header{"Clientid": {c.id}, "Authorization": {"Basic " + encoded(c.basic)}}, "")
		if err != nil || answer.Status != c.status || c.status == 401 && !strings.Contains(answer.Body, "authorizeLink") {
			t.Errorf("%+v gave %+v, %v", c, answer, err)
		}
	}
}

func TestTheServerTakesTheSlips(t *testing.T) {
	s := newSite(t, siteOptions{})
	guid := uuid.NewString()
	s.alt.call("POST Incidents/", "\ufeff"+`{"Id": 17, "SharedIncidentId": "`+guid+`", "Target": "LST-ESSEN", "sentByDispatcherAt": "\"2026-07-04T10:05:00Z\"",
		"appendices": {"itemcollection": [{"item": {"key": "MissionDestination", "value": "Essen"}, "links": []},
		{"item": {"key": "IncidentStartTimeStamp", "value": ""2026-07-04T10:01:00Z""}}], "links": []}}`, http.StatusCreated)
	s.receive(essen, incidentMessage, guid, `"internalId":"17"`, `"sentByDispatcherAt":"2026-07-04T10:05:00Z"`, `"startTimestamp":"2026-07-04T10:01:00Z"`, `"city":"Essen"`)
	s.alt.expect("incidents/" + guid + "/acknowledgements/retrieved")
	s.alt.call("POST incidents/"+guid+"/messages/", "{\"message\": \"T\xfcr\"}", http.StatusOK)
	s.receive(essen, noteMessage, "Tür")

	s.requestResources(guid)
	s.alt.call("POST incidents/"+strings.ToUpper(guid)+"/acknowlegements/retrieved/", "", http.StatusOK)
	s.alt.call("POST incidents/"+guid+"/resourceRequest/q1/acceptTemporary/", `{"timestamp": "\"2026-07-04T10:06:00Z\""}`, http.StatusAccepted)
	s.receive(essen, "resource_request/1.0/acknowledgement", `"acknowledgedAt":"2026-07-04T10:06:00Z"`)

	s.alt.call("POST incidents", `{"id": `, http.StatusBadRequest, "breaks off")
	s.alt.call("POST incidents", `[]`, http.StatusBadRequest, "no JSON object")
	s.alt.call("POST incidents", `{"id": "`+strings.Repeat("x", 4<<20)+`"}`, http.StatusBadRequest, "limit")
	s.alt.call("GET incidents", "", http.StatusMethodNotAllowed)
	s.alt.call("POST incidents/"+guid+"/confirm", "{}", http.StatusNotFound)
}

// slippery turns the fake into a station that has copied every slip, and takes nothing else.
func slippery(notModified *atomic.Int32) func(http.Handler) http.Handler {
	mend := strings.NewReplacer("acknowlegements", "acknowledgements", "resourceRequest/", "resourceRequests/")
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			path, hasSlash := strings.CutSuffix(r.URL.Path, "/")
			r.URL.Path = mend.Replace(path)
			switch {
			case !hasSlash || strings.Contains(path, "acknowledgements") || strings.Contains(path, "resourceRequests"):
				w.WriteHeader(http.StatusNotFound)
			case r.Method != http.MethodGet && r.Header.Get("Content-Type") != "application/json":
				w.WriteHeader(http.StatusUnsupportedMediaType)
			case path == "/api/authorize" && r.Header.Get("Authorization") != "Basic "+encoded("gateway:out"):
				w.WriteHeader(http.StatusUnauthorized)
			case path == "/api/authorize":
				r.Header.Set("Authorization", "Basic "+encoded("out"))
				answer := httptest.NewRecorder()
				next.ServeHTTP(answer, r)
				fmt.Fprintf(w, `{"access_token": %q, "expires_in": 3600, "token_type": "bearer"}`, strings.Split(answer.Body.String(), `"`)[3])
			case path == "/api/classifications" && r.Header.Get("If-None-Match") == `"1"`:
				notModified.Add(1)
				w.WriteHeader(http.StatusNotModified)
			case path == "/api/classifications":
				w.Header().Set("ETag", `"1"`)
				_, _ = io.WriteString(w, `{"itemcollection": [{"item": {"abbreviation": "B3"}, "links": []}], "links": []}`)
			default:
				next.ServeHTTP(w, r)
			}
		})
	}
}

func TestTheClientFindsItsWayAroundTheSlips(t *testing.T) {
	var notModified atomic.Int32
	s := newSite(t, siteOptions{wrap: slippery(&notModified)})
	s.playIncidentFromTheStation()
	s.playRequestFromTheStation()
	for range 2 {
		s.send(alt, "classification_catalogue/1.0/request", fmt.Sprintf(`{"requestId": %q}`, uuid.NewString()))
		s.receive(essen, "classification_catalogue/1.0/response", `"abbreviation":"B3"`)
	}
	if notModified.Load() != 1 {
		t.Errorf("the ETag has spared %d lists, not one", notModified.Load())
	}
}

func TestAStationsFaults(t *testing.T) {
	statuses := make(chan int, 10)
	s := newSite(t, siteOptions{wrap: func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost && len(statuses) > 0 {
				if status := <-statuses; status != 0 {
					w.WriteHeader(status)
					return
				}
			}
			next.ServeHTTP(w, r)
		})
	}})
	// A forgotten token and a failure are retried, without the calls that were confirmed.
	for _, status := range []int{401, 0, 500} {
		statuses <- status
	}
	guid := uuid.NewString()
	s.send(alt, noteMessage, fmt.Sprintf(`{"sharedIncidentId": %q, "notifications": [
		{"timestamp": "2026-07-04T10:07:00Z", "message": "eins"}, {"timestamp": "2026-07-04T10:08:00Z", "message": "zwei"}]}`, guid))
	s.alt.expect("incidents/"+guid+"/messages", "eins")
	s.alt.expect("incidents/"+guid+"/messages", "zwei")

	statuses <- http.StatusBadRequest
	s.send(alt, incidentMessage, newIncident(guid, ""))
	s.receive(essen, receiptMessage, "502", "400 Bad Request")
}

func TestCataloguesFromTheSettings(t *testing.T) {
	s := newSite(t, siteOptions{})
	s.restart("type: ucri1", "type: ucri1\n      classifications: [{abbreviation: B3, description: Brand, group: B}]")
	etag := s.alt.call("GET classifications", "", http.StatusOK, `[{"abbreviation":"B3","description":"Brand","classificationGroup":"B"}]`).Header.Get("ETag")
	token, err := s.alt.Token(s.ctx)
	s.must(err)
	answer, err := s.alt.Request(s.ctx, http.MethodGet, "classifications", http.Header{"Authorization": {"Bearer " + token}, "If-None-Match": {etag}}, "")
	if err != nil || answer.Status != http.StatusNotModified {
		t.Errorf("a call with the ETag gave %+v, %v", answer, err)
	}
}

const block = "listen: {address: '%s', plaintext: true}\nstations:\n  - {address: A, account: {client_id: a, secret: hunter2}, url: '%s', login: {client_id: g, secret: hunter2}}\n"

func TestSettings(t *testing.T) {
	good := fmt.Sprintf(block, "127.0.0.1:9100", "https://alt.example.org/api")
	harness.CheckSettings(t, ucri1.Plugin(), map[string]string{
		good:          "",
		"timeout: 5s": "listen\nstations",
		good + "  - {address: a, account: {client_id: a}, url: 'http://alt.example.org', login: {client_id: g, secret: hunter2, secret_file: x}}": "another station has this address\n" +
			"cannot be told apart\nhas no secret\nunencrypted\nboth given",
		good + "probe_every: 1ms": "too short",
	})
}

func TestCheckAndStateNameAWrongLogin(t *testing.T) {
	t.Parallel()
	for secret, want := range map[string]string{"hunter2": "", "other": "A: the login was refused with 401"} {
		fake, err := fakeucri1.Start(t.Context(), fakeucri1.Options{Account: fakeucri1.Login{ClientID: "g", Secret: secret}})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(fake.Close)
		settings := fmt.Sprintf(block, testenv.FreeAddress(t), fake.URL)
		running := harness.Prepare(t, ucri1.Plugin(), settings)
		running.Start()
		checker, err := harness.New(ucri1.Plugin(), settings, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		if want != "" {
			running.AwaitDown(want)
			harness.MustContain(t, checker.Check(t.Context(), nil), want)
		} else if running.AwaitConnected(); checker.Check(t.Context(), nil) != nil {
			t.Error("Check fails beside a running adapter")
		}
	}
}
