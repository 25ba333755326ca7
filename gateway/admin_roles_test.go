package gateway

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/oidcprovider"
	"ucrigw/internal/test/testenv/slapd"
	"ucrigw/ucrm/audit"
)

func (s *site) withRoles() *site {
	s.withAdmin().edit("gateway.yaml", "admins:\n",
		"admins:\n  - {username: vera, password: sesam, role: viewer}\n  - {username: otto, password: sesam, role: operator}\n")
	return s
}

func loginForm(user, password string) string {
	return url.Values{"username": {user}, "password": {password}}.Encode()
}

func (s *site) loggedInAs(user, password string) *visitor {
	s.t.Helper()
	v := s.visitor()
	v.want(http.StatusSeeOther, http.MethodPost, "/login", loginForm(user, password))
	return v.withBasic(user, password)
}

func TestAViewerSeesNoPayloadAndChangesNothing(t *testing.T) {
	s, p := newPipeSite(t)
	s.withRoles().start()
	const patient = "Erika Mustermann"
	p.deliver(onKiel(strings.Replace(fromKiel("4711"), "04.07.2026 12:05:08", patient, 1)), onKiel(patient))
	s.deadLetters(2)
	viewer, operator := s.loggedInAs("vera", "sesam"), s.loggedInAs("otto", "sesam")
	for _, path := range []string{"/dead-letters/2", "/dead-letters/2/original", "/api/dead-letters/2", "/playground?letter=2"} {
		operator.sees(path, patient)
	}
	operator.want(http.StatusForbidden, "POST", "/api/backup", "", "needs the role admin")
	operator.want(http.StatusForbidden, "POST", "/api/capture?network=nord", "", "needs the role admin")
	s.visitor().withBasic("root", "sesam").want(http.StatusOK, "POST", "/api/backup", "")

	for _, path := range []string{
		"/", "/live", "/messages", "/messages?q=4711", "/audit", "/addresses", "/dead-letters", "/dead-letters/1", "/dead-letters/2",
		"/messages.csv", "/traffic", "/losses", "/api/messages", "/api/messages.csv", "/api/traffic", "/api/losses", "/api/status", "/api/trace", "/api/dead-letters",
	} {
		if body := viewer.sees(path).body; strings.Contains(body, patient) || strings.Contains(body, "Möwenweg") || strings.Contains(body, `name="id"`) {
			t.Errorf("%s shows a viewer a payload or a button:\n%s", path, body)
		}
	}
	for _, path := range []string{"/dead-letters/2/original", "/api/dead-letters/2", "/playground", "/playground?letter=2"} {
		viewer.want(http.StatusForbidden, "GET", path, "")
	}
	for _, path := range []string{"/dead-letters/replay", "/dead-letters/discard", "/playground", "/losses", "/reload", "/api/losses/handle", "/api/reload", "/api/dead-letters/2/replay", "/api/dead-letters/2/discard", "/api/backup"} {
		viewer.want(http.StatusForbidden, "POST", path, "id=2&confirmed=yes&"+viewer.csrf())
	}
	operator.submits("/dead-letters/discard", "id=2&confirmed=yes", "was discarded")

	s.edit("gateway.yaml", "role: operator", "role: viewer")
	s.check(s.Reload())
	operator.want(http.StatusForbidden, "GET", "/dead-letters/1/original", "")
}

func directoryEntries() string {
	ldif := "dn: " + slapd.Suffix + "\nobjectClass: dcObject\nobjectClass: organization\no: Example\n\n"
	for _, name := range []string{"gateway", "anna", "jörg", "nina", "root"} {
		ldif += fmt.Sprintf("dn: cn=%[1]s (Kiel),%[2]s\nobjectClass: inetOrgPerson\nsn: %[1]s\nuid: %[1]s\nuserPassword: geheim\n\n", name, slapd.Suffix)
	}
	return ldif + fmt.Sprintf(`dn: cn=Technik,%[1]s
objectClass: groupOfNames
member: cn=anna (Kiel),%[1]s
member: cn=root (Kiel),%[1]s

dn: cn=Leitstelle,%[1]s
objectClass: posixGroup
gidNumber: 1
memberUid: anna
memberUid: root

dn: cn=Gäste,%[1]s
objectClass: groupOfUniqueNames
uniqueMember: cn=jörg (Kiel),%[1]s
`, slapd.Suffix)
}

func TestLoginThroughSlapd(t *testing.T) {
	s := newSite(t).withAdmin()
	directory := slapd.Start(t, directoryEntries())
	trust := fmt.Sprintf("  tls: {ca_file: %q}\n", directory.CAFile)
	s.edit("gateway.yaml", "admins:\n", fmt.Sprintf(`ldap:
  urls: ["ldap://%s", %q]
%s  login: {username: "cn=gateway (Kiel),dc=example,dc=org", password: geheim}
  base_dn: dc=example,dc=org
  roles:
    viewer: ["cn=leitstelle,dc=example,dc=org", "cn=Gäste,dc=example,dc=org"]
    operator: ["CN=Technik, DC=example, DC=org"]
admins:
`, testenv.FreeAddress(t), directory.URL, trust))
	s.start()

	anna := s.loggedInAs(`EXAMPLE\Anna`, "geheim")
	anna.sees("/playground", "ldap:anna")
	anna.sees("/api/status")
	anna.want(http.StatusForbidden, "POST", "/api/backup", "")
	s.loggedInAs("jörg", "geheim").want(http.StatusForbidden, "GET", "/playground", "")
	s.visitor().want(http.StatusForbidden, "POST", "/login", loginForm("nina", "geheim"), "no group")
	for _, wrong := range [][2]string{{"anna", "falsch"}, {"anna", ""}, {"ann*", "geheim"}, {"niemand", "geheim"}, {"root", "geheim"}} {
		s.visitor().want(http.StatusUnauthorized, "POST", "/login", loginForm(wrong[0], wrong[1]), "is wrong")
	}
	if failed := s.actors(audit.LoginFailed); !slices.Equal(failed, []string{"ldap:nina", "ldap:anna", "", "", "", "root"}) {
		t.Errorf("the failed logins are those of %q", failed)
	}

	s.edit("gateway.yaml", directory.URL, directory.TLSURL)
	s.edit("gateway.yaml", "    operator:", "    admin:")
	s.check(s.Reload())
	anna.want(http.StatusSeeOther, "GET", "/", "")
	anna = s.loggedInAs("anna", "geheim")
	anna.want(http.StatusOK, "POST", "/api/backup", "")
	for _, finding := range s.load().CheckConnections(t.Context()) {
		s.check(finding.Err)
	}

	s.edit("gateway.yaml", trust, "")
	s.check(s.Reload())
	s.visitor().want(http.StatusServiceUnavailable, "POST", "/login", loginForm("anna", "geheim"), "Local logins still work")
	directory.Stop()
	anna.sees("/")
	anna.want(http.StatusServiceUnavailable, "GET", "/api/status", "")
	s.loggedInAs("root", "sesam").sees("/audit", "could not be checked")
	if log := s.log.String(); strings.Contains(log, "geheim") || !strings.Contains(log, "a login could not be checked") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestLoginThroughAnOpenIDProviderInChromium(t *testing.T) {
	s := newSite(t).withAdmin().start()
	callback := s.URLs().Admin + "/login/oidc/callback"
	provider, b := oidcprovider.Start(t, callback), startBrowser(t)
	s.edit("gateway.yaml", "admins:\n", fmt.Sprintf(`oidc:
  {name: Konto, issuer: %q, client_id: %q, client_secret: %q, redirect_url: %q, roles: {viewer: [leitstelle], operator: [technik]}}
admins:
`, provider.Issuer, oidcprovider.ClientID, oidcprovider.ClientSecret, callback))
	s.check(s.Reload())

	b.goes(chromedp.Navigate(s.URLs().Admin + "/playground"))
	b.presses("#oidc")
	b.goes(chromedp.SendKeys(chromedp.CSS("[name=login]"), "anna+leitstelle+technik"+kb.Enter))
	b.shows("oidc:anna", "operator", "No legacy network")

	// answerFor logs in at the provider, and returns the path to which that sends the visitor back.
	answerFor := func(v *visitor, login string) string {
		next := v.want(http.StatusSeeOther, "GET", "/login/oidc", "").header.Get("Location")
		for !strings.HasPrefix(next, callback) {
			request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, next, nil))
			if strings.Contains(next, "/interaction/") {
				request = must(http.NewRequestWithContext(t.Context(), http.MethodPost, next, strings.NewReader("login="+url.QueryEscape(login))))
			}
			response, err := v.http.Do(request)
			s.check(err)
			s.check(response.Body.Close())
			next = must(response.Location()).String()
		}
		return strings.TrimPrefix(next, s.URLs().Admin)
	}
	vera, nina := s.visitor(), s.visitor()
	verasAnswer, ninasAnswer := answerFor(vera, "vera+leitstelle"), answerFor(nina, "nina+kantine")
	nina.want(http.StatusBadRequest, "GET", verasAnswer, "", "Try again")
	nina.want(http.StatusForbidden, "GET", ninasAnswer, "", "no group")
	vera.want(http.StatusSeeOther, "GET", verasAnswer, "")
	vera.want(http.StatusBadRequest, "GET", verasAnswer, "")
	vera.want(http.StatusForbidden, "GET", "/playground", "", "oidc:vera")

	provider.Stop()
	s.visitor().want(http.StatusServiceUnavailable, "GET", "/login/oidc", "", "Local logins still work")
	vera.sees("/")
	s.loggedInAs("root", "sesam").sees("/audit", "oidc:nina")
}
