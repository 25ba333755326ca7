package gateway

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"ucrigw/ucrm/audit"
)

func TestEveryPageShowsForeignTextAsTextInBothLanguages(t *testing.T) {
	s, p := busySite(t)
	hostile := onKiel(legacyIncident("LST-KI", hostileText, hostileText+"\x1b[2J"))
	hostile.Key, hostile.Headers = hostileText, map[string]string{hostileText: "\xff" + hostileText}
	p.deliver(hostile, onKiel("\xff\x00"+hostileText))
	v, query := s.visitor().loggedIn(), "?q="+url.QueryEscape(hostileText)
	for language, menu := range map[string]string{"en-GB": "Dead letters", "fr, de-AT;q=0.8": "Unzustellbares"} {
		v.header.Set("Accept-Language", language)
		for _, path := range []string{
			"/", "/messages", "/messages?q=4711", "/messages" + query, "/messages?sender=kiel&state=dead_letter", "/traffic", "/addresses", "/addresses" + query, "/audit", "/dead-letters", "/dead-letters?state=all",
			"/dead-letters/1", "/dead-letters/2", "/dead-letters/3", "/playground", "/playground?direction=outbound", "/playground?letter=2",
		} {
			page := v.sees(path, menu)
			for _, raw := range []string{"<img src=x", "<script>", "\u202e", "\x1b", "\x00", "\xff", "%!", "ZgotmplZ"} {
				// What the visitor has typed stays in the field as typed.
				if strings.Contains(page.body, raw) && (raw != "\u202e" || !strings.HasSuffix(path, query)) {
					t.Errorf("%s holds %q", path, raw)
				}
			}
			if policy := page.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
				t.Errorf("%s has the policy %q", path, policy)
			}
		}
	}
	v.sees("/addresses?lang=en", "LST-KI", "LST-ESSEN")
	v.sees("/messages?q=4711", "Receipt with status 502: the message did not arrive.")
	p.deliver(onKiel("M\xf6wenweg"))
	v.sees("/playground?letter=4", "Möwenweg")
	v.sees("/dead-letters/3", "Dead letter 3", `\xff\u0000&lt;img`)
	if got := v.sees("/dead-letters/3/original").body; got != "\xff\x00"+hostileText {
		t.Errorf("the download is %q", got)
	}
	v.want(http.StatusNotFound, "GET", "/dead-letters/9", "", "Not found")
}

func TestAFormNeedsItsOwnSessionsTokenAndOrigin(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	p.deliver(onKiel(stuck("4711")))
	v, other := s.visitor().loggedIn(), s.visitor().loggedIn()
	const discard, form = "/dead-letters/discard", "id=1&confirmed=yes&"
	v.want(http.StatusForbidden, "POST", discard, form)
	v.want(http.StatusForbidden, "POST", discard, form+other.csrf())
	v.want(http.StatusNotFound, "GET", discard+"?"+form+v.csrf(), "")
	v.want(http.StatusUnauthorized, "POST", "/api/dead-letters/1/discard", "")
	other.header.Set("Sec-Fetch-Site", "cross-site")
	other.want(http.StatusForbidden, "POST", discard, form+other.csrf())
	other.want(http.StatusForbidden, "POST", "/login", "username=root&password=sesam")
	v.submits(discard, "id=1", "Discard for good?")
	if state := s.deadLetters(1)[0].State; state != audit.StateOpen {
		t.Fatalf("the dead letter is %s", state)
	}
	v.submits(discard, form, "was discarded")
	v.submits("/dead-letters/replay", form, "already discarded by root")
}

func TestASessionEndsWithLogoutOrANewPassword(t *testing.T) {
	s := newSite(t).withAdmin().start()
	v, copied := s.visitor(), s.visitor()
	v.want(http.StatusUnauthorized, "POST", "/login", "username=root&password=wrong", "is wrong")
	cookie, _, _ := strings.Cut(v.want(http.StatusSeeOther, "POST", "/login", "username=root&password=sesam").header.Get("Set-Cookie"), ";")
	copied.header.Set("Cookie", strings.Replace(cookie, ".1", ".2", 1))
	copied.want(http.StatusSeeOther, "GET", "/", "")
	copied.header.Set("Cookie", cookie)
	copied.sees("/")
	v.want(http.StatusSeeOther, "POST", "/logout", v.csrf())
	copied.want(http.StatusSeeOther, "GET", "/", "")

	v.loggedIn()
	s.check(s.Reload())
	v.sees("/")
	s.edit("gateway.yaml", "sesam", "anders")
	s.check(s.Reload())
	v.want(http.StatusSeeOther, "GET", "/", "")
}

func TestTheLinkLogsInOnlyOnceItIsAskedFor(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "listen:\n", "listen:\n"+adminListener)
	v := s.start().visitor()
	v.sees("/login", "There are no logins yet")
	v.want(http.StatusUnauthorized, "POST", "/login", "username=console:link&password=")
	link := strings.TrimPrefix(must(s.LoginURL()), s.URLs().Admin)
	v.want(http.StatusUnauthorized, "GET", link+"x", "")
	v.want(http.StatusSeeOther, "GET", link, "")
	v.sees("/", "Gateway Nord")
}

func TestABulkReplayKeepsTheOrderAroundAConfirmation(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	p.deliver(onKiel(stuck("first")))
	s.lateLetter("late")
	p.deliver(onKiel(stuck("last")))
	s.edit("nord-mqtt.yaml", "    to: ${msg.an}", "    to: LST-ESSEN")
	s.check(s.Reload())
	v := s.visitor().loggedIn()
	v.submits("/dead-letters/replay", "id=3&id=2&id=1", "Dead letter 1 is on its way", "Send although", `name="id" value="2"`, `name="id" value="3"`)
	v.submits("/dead-letters/replay", "id=3&id=2&confirmed=yes", "Dead letter 2 is on its way", "Dead letter 3 is on its way")
	for _, number := range []string{"first", "late", "last"} {
		s.expect("internalId", number)
	}
}

func TestThePlaygroundMapsBothWaysAndSendsNothing(t *testing.T) {
	s, p := newPipeSite(t)
	v := s.withAdmin().start().visitor().loggedIn()
	inbound := func(payload string) string { return url.Values{"topic": {kielOut}, "payload": {payload}}.Encode() }
	outbound := func(data string) string {
		return url.Values{
			"direction": {"outbound"}, "message": {"incident_transfer/1.0/incident"}, "payload": {data},
			"source": {string(essenOID)}, "destination": {string(kielOID)},
		}.Encode()
	}
	v.submits("/playground", inbound(fromKiel("1")), "Translates", "F3", "2026-07-04T10:05:08Z")
	v.submits("/playground", inbound(stuck("1")), "Fails")
	v.submits("/playground", inbound(`{"typ":"PING"}`), "ignores")
	v.submits("/playground", inbound("{}")+"&headers=oops", "has no colon")
	v.submits("/playground", outbound(ucriIncident(1)), "Translates", kielIn, "B3")
	v.submits("/playground", outbound("{}"), "Fails", "sharedIncidentId")
	v.want(http.StatusBadRequest, "POST", "/playground", v.csrf()+"&payload="+strings.Repeat("x", 3<<20), "limit")

	if status := must(s.router.Status(t.Context())); len(status.Backlogs)+len(status.DeadLetters)+len(p.published) > 0 {
		t.Errorf("the playground has left %+v", status)
	}
}
