package gateway

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func TestOnlyHealthAndMetricsAreOpen(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	p.deliver(onKiel(stuck("4711")))
	stranger := s.visitor()
	for _, path := range []string{"/healthz", "/readyz", "/metrics", "/login", "/static/console.css"} {
		if body := stranger.sees(path).body; strings.Contains(body, "4711\"") || strings.Contains(body, "LST-NEU") {
			t.Errorf("%s shows a message", path)
		}
	}
	for _, route := range []string{"GET status", "GET trace", "GET dead-letters", "GET dead-letters/1", "POST dead-letters/1/replay", "POST dead-letters/1/discard", "POST backup", "GET other"} {
		method, path, _ := strings.Cut(route, " ")
		stranger.want(http.StatusUnauthorized, method, "/api/"+path, "", `"code":"unauthorized"`)
	}
	for _, route := range []string{"GET ", "GET live", "GET messages", "GET audit", "GET addresses", "GET dead-letters", "GET dead-letters/1", "GET dead-letters/1/original",
		"GET playground?letter=1", "POST playground", "POST dead-letters/replay", "POST dead-letters/discard", "GET text.yaml", "GET pages/login.html"} {
		method, path, _ := strings.Cut(route, " ")
		stranger.want(http.StatusSeeOther, method, "/"+path, "id=1&confirmed=yes")
	}
	if letter := s.deadLetters(1)[0]; letter.State != audit.StateOpen {
		t.Errorf("the dead letter is %s", letter.State)
	}
}

func TestTheAPITakesAdminsAndTheTokenAndNotesWhoDidWhat(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	p.deliver(onKiel(stuck("4711")))
	s.visitor().withBasic("root", "wrong").want(http.StatusUnauthorized, "GET", "/api/status", "")
	s.visitor().withBasic("sesam", "sesam").want(http.StatusUnauthorized, "GET", "/api/status", "")
	s.visitor().withBasic("essen", "geheim").want(http.StatusUnauthorized, "GET", "/api/status", "")

	root := s.visitor().withBasic("root", "sesam")
	if list := root.sees("/api/dead-letters", `"id":1`, `"network":"nord"`, `"reason":"`); strings.Contains(list.body, "onerror") {
		t.Error("the list holds the payload")
	}
	root.sees("/api/dead-letters/1", "onerror", `"topic":"verbund/aus/LST-KI"`)
	s.check(s.commands().Discard(t.Context(), 1))
	root.sees("/api/dead-letters?state=discarded", `"closed_by":"token:tester"`)

	for step, want := range map[audit.Step][]string{
		audit.LoginFailed: {"root", "", ""}, audit.Login: {"root", "token:tester"}, audit.Viewed: {"root"}, audit.Discarded: {"token:tester"},
	} {
		if got := s.actors(step); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", step, got, want)
		}
	}
	token := s.read("data/admin.token")
	if info := must(os.Stat(s.file("data/admin.token"))); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the token's mode is %v", info.Mode())
	}
	if log := s.log.String(); strings.Contains(log, strings.TrimSpace(token)) || strings.Contains(log, "sesam") || strings.Contains(log, "onerror") {
		t.Errorf("the log holds a secret or a payload:\n%s", log)
	}
	s.halt()
	if s.start(); s.read("data/admin.token") != token {
		t.Error("a restart changed the token")
	}
}

func TestTheAPINamesWhatIsWrongWithARequest(t *testing.T) {
	root := newSite(t).withAdmin().start().visitor().withBasic("root", "sesam")
	root.want(http.StatusBadRequest, "GET", "/api/dead-letters?state=new", "", "open, replayed")
	root.want(http.StatusBadRequest, "GET", "/api/dead-letters?limit=1001", "", "1 to 1000")
	root.want(http.StatusBadRequest, "GET", "/api/trace?q=%00", "", "not text")
	root.want(http.StatusBadRequest, "POST", "/api/dead-letters/1/replay", `{"pastTimeout":true}`, "past_timeout")
	root.want(http.StatusNotFound, "GET", "/api/dead-letters/99999999999999999999", "")
	root.want(http.StatusNotFound, "POST", "/api/dead-letters/7/replay", "", "no dead letter 7")
	root.want(http.StatusNotFound, "GET", "/api/dead-letters/7/discard", "")
	root.header.Set("Sec-Fetch-Site", "cross-site")
	root.want(http.StatusForbidden, "POST", "/api/backup", "")
}

func TestTheCommandsPassMutualTLSAndNobodyElseWithoutACertificate(t *testing.T) {
	s, files := newSite(t).withAdmin(), testenv.NewCertificates(t)
	s.edit("gateway.yaml", adminListener, fmt.Sprintf("  admin: {address: %q, tls: {cert_file: %q, key_file: %q, client_ca_file: %q}}\n",
		testenv.FreeAddress(t), files.ServerCertFile, files.ServerKeyFile, files.CAFile))
	status, err := s.start().commands().Status(t.Context())
	if err != nil || len(status.Certificates) != 2 || time.Until(status.Certificates[0].NotAfter) < time.Hour {
		t.Fatal(status.Certificates, err)
	}

	v := s.visitor()
	v.http.Transport.(*http.Transport).TLSClientConfig = files.Client
	if cookie := v.want(http.StatusSeeOther, "POST", "/login", "username=root&password=sesam").header.Get("Set-Cookie"); !strings.Contains(cookie, "Secure") {
		t.Errorf("got the cookie %s", cookie)
	}
	for _, name := range []string{"localhost", "token.ucrigw.invalid"} {
		transport := &http.Transport{TLSClientConfig: &tls.Config{ServerName: name, InsecureSkipVerify: true}}
		if response, err := transport.RoundTrip(must(http.NewRequest(http.MethodGet, s.URLs().Admin+"/healthz", nil))); err == nil {
			_ = response.Body.Close()
			t.Errorf("%s let a caller without a certificate in", name)
		}
	}
	s.write("data/admin.token", strings.Repeat("A", 52))
	if _, err := s.commands().Status(t.Context()); err == nil || !strings.Contains(err.Error(), "does not know the token") {
		t.Errorf("with another token: %v", err)
	}
}

func TestOfManyReplaysAtOnceOneSends(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	p.deliver(onKiel(stuck("4711")))
	if err := s.commands().Replay(t.Context(), 1, adminapi.ReplayRequest{}); adminapi.CodeOf(err) != adminapi.StillFailing {
		t.Fatalf("before the reload: %v", err)
	}
	s.learnAddress()
	var callers sync.WaitGroup
	var sent atomic.Int32
	for range 8 {
		conn := s.commands()
		callers.Go(func() {
			if err := conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}); err == nil {
				sent.Add(1)
			} else if adminapi.CodeOf(err) != adminapi.Closed {
				t.Error(err)
			}
		})
	}
	callers.Wait()
	if sent.Load() != 1 {
		t.Errorf("%d replays succeeded", sent.Load())
	}
	p.deliver(onKiel(legacyIncident("LST-KI", "LST-NEU", "next")))
	s.expect("internalId", "4711")
	s.expect("internalId", "next")
}

func TestARefusedUCRIMessageIsReplayedToItsNetwork(t *testing.T) {
	s, p := newPipeSite(t)
	p.decide(func(adapters.Message) error { return &adapters.RefusedError{Reason: "too large"} })
	s.withAdmin().start().send(kielOID, "incident", ucriIncident(1))
	s.expect("statusCode", "502")
	conn := s.commands()
	if letter := must(conn.DeadLetter(t.Context(), 1)); letter.Network != "nord" || letter.Destination.Name != "Leitstelle Kiel" || !strings.Contains(letter.Text, "Kaistraße") {
		t.Errorf("got %+v", letter)
	}
	s.visitor().loggedIn().sees("/dead-letters/1", "too large", "Translates", kielIn)
	p.decide(nil)
	s.check(conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}))
	p.expect("typ", "EINSATZ")
}

func TestAUCRIMessageThatTheMappingStillRefusesStaysOpen(t *testing.T) {
	s, p := newPipeSite(t)
	const topic, never = "    topic: verbund/ein/${to}\n", "    when: to == \"LST-HL\"\n"
	s.edit("nord-mqtt.yaml", topic, never+topic)
	s.withAdmin().start().send(kielOID, "incident", ucriIncident(1))
	s.expect("statusCode", "502")
	conn := s.commands()
	if err := conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}); adminapi.CodeOf(err) != adminapi.StillFailing || s.deadLetters(1)[0].State != audit.StateOpen {
		t.Fatalf("got %v", err)
	}
	s.edit("nord-mqtt.yaml", never, "")
	s.check(s.Reload())
	s.check(conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}))
	p.expect("typ", "EINSATZ")
}

// lateLetter stores a dead letter whose timeout ran out an hour ago.
func (s *site) lateLetter(number string) {
	received := time.Now().Add(-2 * time.Hour)
	s.check(s.router.Session(kielOID[:len(kielOID)-2]).Reject(s.t.Context(), []ucrm.Rejection{{Letter: audit.DeadLetter{
		Subject: audit.Subject{Reference: number}, Reason: "unknown address", Original: []byte(fromKiel(number)), Deadline: received.Add(time.Hour),
		Context: must(json.Marshal(map[string]any{"topic": []byte(kielOut), "received": received})),
	}}}))
}

func TestALateReplayNeedsConfirmation(t *testing.T) {
	s, _ := newPipeSite(t)
	s.withAdmin().start().lateLetter("old")
	conn := s.commands()
	if err := conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}); adminapi.CodeOf(err) != adminapi.PastTimeout || s.deadLetters(1)[0].State != audit.StateOpen {
		t.Fatalf("got %v", err)
	}
	s.check(conn.Replay(t.Context(), 1, adminapi.ReplayRequest{PastTimeout: true}))
	s.expect("internalId", "old")
}

func TestAListGoesOnPastOnePage(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	garbage := make([]adapters.Delivery, adminapi.MaxPage+1)
	for i := range garbage {
		garbage[i] = onKiel(fmt.Sprint("garbage ", i))
	}
	p.deliver(garbage...)
	if letters := must(s.commands().DeadLetters(t.Context(), audit.StateOpen)); len(letters) != len(garbage) || letters[len(letters)-1].ID != 1 {
		t.Errorf("got %d dead letters", len(letters))
	}
	s.visitor().loggedIn().sees("/dead-letters", "before=902")
}

func TestStatusSaysWhatNeedsAttention(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start().awaitStatus(kielOID, ucri.Online)
	p.deliver(onKiel(fromKiel("1")), onKiel(fromKiel("2")), onKiel("garbage"))
	s.edit("nord-mqtt.yaml", "timezone:", "timezon:")
	_ = s.Reload()

	status := must(s.commands().Status(t.Context()))
	nord, essen := status.Networks[0], status.Clients[0]
	if !status.Ready || nord.State != adminapi.Connected || nord.DeadLetters != 1 || essen.Waiting != 2 || essen.Oldest.IsZero() || !slices.Contains(status.Nodes[0].Holds, nord.End) {
		t.Errorf("got %+v", status)
	}
	status.Time = status.Time.Add(2 * adminapi.SlowAfter)
	var troubles []adminapi.Trouble
	for _, finding := range status.Findings() {
		troubles = append(troubles, finding.Trouble)
	}
	if want := []adminapi.Trouble{adminapi.OpenDeadLetters, adminapi.LinkDown, adminapi.MessagesWait, adminapi.ReloadFailed}; !slices.Equal(troubles, want) {
		t.Errorf("got %v, want %v", troubles, want)
	}
}
