package gateway

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

func TestReloadKeepsTheConnectionAndALongPoll(t *testing.T) {
	s, p := newPipeSite(t)
	s.start().awaitStatus(kielOID, ucri.Online)
	polled := make(chan []client.Message, 1)
	go func() {
		messages, _ := s.essen.Receive(t.Context(), client.Query{Destinations: []ucri.OID{essenOID}, Wait: client.MaxWait})
		polled <- messages
	}()
	s.awaitStatus(essenOID, ucri.Online)

	s.edit("nord-mqtt.yaml", "  partners:", "    - {address: LST-FL, oid: .3, name: Leitstelle Flensburg}\n  partners:")
	s.edit("gateway.yaml", "accounts:\n", "accounts:\n  - {username: neu, password: geheim, oids: [1.2.3.4.5.6]}\n")
	s.check(s.Reload())

	p.deliver(onKiel(legacyIncident("LST-FL", "LST-ESSEN", "1")))
	if messages := <-polled; len(messages) != 1 || messages[0].Source != "1.2.3.4.5.20.3" {
		t.Errorf("the long poll got %+v", messages)
	}
	_, err := s.login(client.Config{Username: "neu"}).Info(t.Context())
	s.check(err)
	if runs := p.runs.Load(); runs != 1 {
		t.Errorf("the adapter was started %d times", runs)
	}
}

func TestReloadReadsTheFileThatAMappingExtends(t *testing.T) {
	s, p := newPipeSite(t)
	s.write("base.yaml", s.read("nord-mqtt.yaml"))
	s.write("nord-mqtt.yaml", "version: 1\nextends: base.yaml\n")
	s.start().edit("base.yaml", "B3: F3", "B3: F4")
	s.check(s.Reload())
	p.deliver(onKiel(fromKiel("1")))
	s.expect("classifications", "[F4]")

	s.edit("base.yaml", "timezone:", "timezon:")
	if err := s.Reload(); err == nil || !strings.Contains(err.Error(), "base.yaml:4:1") {
		t.Errorf("got %v", err)
	}
}

func TestABadFileChangesNothing(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	s.edit("gateway.yaml", "password: geheim", "password: anders")
	s.edit("nord-mqtt.yaml", "timezone:", "timezon:")
	if err := s.Reload(); err == nil || s.lastReload.Load().Error == "" || !strings.Contains(s.log.String(), "nord-mqtt.yaml:4:1") {
		t.Fatalf("got %v", err)
	}
	p.deliver(onKiel(fromKiel("1")))
	s.expect("internalId", "1")
}

func TestAFailingMappingTestIsLoggedAndStopsNothing(t *testing.T) {
	s, p := newPipeSite(t)
	s.start().edit("nord-mqtt.yaml", "B3: F3", "B3: F4")
	s.check(s.Reload())
	p.deliver(onKiel(fromKiel("1")))
	s.expect("classifications", "[F4]")
	if got := strings.Count(s.log.String(), `test="an incident from Kiel"`); got != 1 {
		t.Errorf("the test was named %d times", got)
	}
}

func TestSettingsThatNeedARestartAreNamedAndTheRestApplies(t *testing.T) {
	s := newSite(t).start()
	s.edit("gateway.yaml", "name: Gateway Nord", "name: Gateway Neu\ndata_dir: elsewhere")
	s.edit("gateway.yaml", "plaintext: true", "plaintext: true, trusted_proxies: [127.0.0.1]")
	for range 2 {
		s.check(s.Reload())
		if got := s.lastReload.Load().NeedRestart; !slices.Equal(got, []string{"data_dir", "listen"}) || !strings.Contains(s.log.String(), "data_dir, listen") {
			t.Errorf("got %v", got)
		}
	}
	if name := must(s.essen.Participant(t.Context(), "1.2.3.4.5.0")).SystemName; name != "Gateway Neu" {
		t.Errorf("the registry says %q", name)
	}
}

func TestAReloadThatTheUCRMRefusesRestoresTheNetworks(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	// The file is right in itself, but the gateway keeps its old OID until a restart.
	s.edit("gateway.yaml", "oid: 1.2.3.4.5.0", "oid: 1.2.3.4.5.9")
	s.edit("gateway.yaml", "participants:\n", "participants:\n  - {oid: 1.2.3.4.5.0, name: Neu}\n")
	s.edit("gateway.yaml", "name: nord", "name: renamed")
	if err := s.Reload(); err == nil {
		t.Fatal("the OID is used twice, and the reload passed")
	}
	p.deliver(onKiel(fromKiel("1")))
	s.expect("internalId", "1")
}

func TestMessagesForARemovedNetworkEndVisibly(t *testing.T) {
	s, p := newPipeSite(t)
	p.decide(refuseForNow)
	s.start().send(kielOID, "incident", ucriIncident(1))
	s.write("gateway.yaml", baseConfig)
	s.check(s.Reload())
	s.expect("statusCode", "502")
	s.deadLetters(1)
}

func TestReloadAddsANetworkAndEndsARemovedAccount(t *testing.T) {
	s, p := newPipeSite(t)
	withNetwork := s.read("gateway.yaml")
	s.write("gateway.yaml", baseConfig)
	if _, err := s.start().essen.Send(t.Context(), envelope(kielOID, "incident", ucriIncident(1))); err == nil {
		t.Fatal("Kiel is known without its network")
	}
	s.write("gateway.yaml", withNetwork)
	s.check(s.Reload())
	s.send(kielOID, "incident", ucriIncident(2))
	p.expect("nr", incidentID(2))

	s.edit("gateway.yaml", "username: essen", "username: neu")
	s.check(s.Reload())
	if _, err := s.essen.Info(t.Context()); err == nil {
		t.Error("the token of a removed account still works")
	}
}

func TestReloadChangesLimitsAndTheLogLevel(t *testing.T) {
	s, p := newPipeSite(t)
	s.start().edit("gateway.yaml", "listen:", "limits: {max_request_bytes: 2KiB}\nlog: {level: error}\nlisten:")
	s.check(s.Reload())
	p.deliver(onKiel(fromKiel("1") + strings.Repeat(" ", 2<<10)))
	if reason := s.deadLetters(1)[0].Reason; !strings.Contains(reason, "limit of 2048") {
		t.Errorf("got %s", reason)
	}
	if strings.Contains(s.log.String(), "became a dead letter") {
		t.Error("a warning was logged at the level error")
	}
}

func TestRetentionReachesTheStore(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("gateway.yaml", "listen:", "retention: {dead_letters: 1s}\nlisten:")
	s.start()
	p.deliver(onKiel("unreadable"))
	stored := time.Now()
	s.halt()
	// Records are pruned at the start, and then once a minute.
	testenv.Eventually(t, "the dead letter is overdue", func() bool { return time.Since(stored) > time.Second })
	s.start()
	testenv.Eventually(t, "the dead letter is gone", func() bool {
		return len(must(s.router.DeadLetters(t.Context(), audit.DeadLetterFilter{}))) == 0
	})
	if !strings.Contains(s.log.String(), "became a dead letter") {
		t.Error("there never was one")
	}
}
