package config

import (
	"strings"
	"testing"
)

func TestMistakesInCentralLoginsAreNamed(t *testing.T) {
	const (
		ldap = `ldap: {urls: ["ldaps://dc"], base_dn: "dc=a,dc=b", roles: {admin: ["cn=x,dc=a"]}}` + "\n"
		oidc = `oidc: {issuer: "https://id", client_id: c, redirect_url: "https://gw/login/oidc/callback", roles: {admin: [x]}}` + "\n"
	)
	s := newSite(t)
	base := s.read("gateway.yaml")
	for _, c := range []struct{ right, wrong, want string }{
		{"", "", "<nil>"},
		{"ldaps://dc", "dc:636", "not the URL of a directory"},
		{`["cn=x,dc=a"]`, "[cn=x,dc=a]", "write it in quotes"},
		{`"dc=a,dc=b"`, "example.org", "not a whole DN"},
		{"base_dn:", `user_filter: "(uid=%s)", base_dn:`, "put {user} into it"},
		{"base_dn:", `group_filter: "member={dn}", base_dn:`, "not an LDAP filter"},
		{"{admin: [x]}", "{}", "nobody could log in"},
		{"https://id", "http://id", "use https://"},
		{"https://id", "https://id/.well-known/openid-configuration", "the part before"},
		{"/login/oidc/callback", "/", "write https://gw/login/oidc/callback"},
	} {
		s.write("gateway.yaml", base+strings.Replace(ldap+oidc, c.right, c.wrong, 1))
		if got := s.problems(); !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s", c.wrong, got)
		}
	}
}
