package config

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net/url"
	"strings"

	"ucrigw/gateway/internal/sso"
	"ucrigw/internal/secret"
	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
)

type ldapBlock struct {
	yamlfile.Origin

	URLs        []string          `yaml:"urls" required:"true" doc:"The servers, as ldaps://host, or as ldap://host for StartTLS. They are tried in order."`
	TLS         *tlsconfig.Client `yaml:"tls" doc:"Whom to trust, and the certificate to present."`
	Plaintext   bool              `yaml:"plaintext" doc:"Use ldap:// without StartTLS."`
	Login       *foreignLogin     `yaml:"login" doc:"The gateway's own login, for searching. Default: anonymous."`
	BaseDN      string            `yaml:"base_dn" required:"true" doc:"Below which users are searched for."`
	GroupBaseDN string            `yaml:"group_base_dn" doc:"Below which groups are searched for. Default: base_dn."`
	UserFilter  string            `yaml:"user_filter" doc:"Finds the user whose name is {user}. Default: by sAMAccountName, userPrincipalName or uid."`
	GroupFilter string            `yaml:"group_filter" doc:"Finds the groups of {dn} or {user}. Default: by member, uniqueMember or memberUid."`
	Roles       sso.Roles         `yaml:"roles" required:"true" doc:"The groups of each role, by their whole DN."`
}

type oidcBlock struct {
	yamlfile.Origin

	Name             string            `yaml:"name" doc:"What the login page calls the provider. Default: its host."`
	Issuer           string            `yaml:"issuer" required:"true" doc:"The provider's issuer URL, exactly as it states it."`
	ClientID         string            `yaml:"client_id" required:"true" doc:"The gateway's id at the provider."`
	ClientSecret     string            `yaml:"client_secret" doc:"Its secret, or ${NAME} for an environment variable. A public client has none."`
	ClientSecretFile string            `yaml:"client_secret_file" doc:"A file that holds the secret."`
	RedirectURL      string            `yaml:"redirect_url" required:"true" doc:"The console's address as browsers see it, followed by /login/oidc/callback."`
	Scopes           []string          `yaml:"scopes" doc:"Asked for beside openid. Default: profile, and groups if the provider has it."`
	UsernameClaim    string            `yaml:"username_claim" doc:"The claim with the name for the audit trail. Default: preferred_username."`
	GroupsClaim      string            `yaml:"groups_claim" doc:"The claim with the groups, as a name or a dotted path. Default: groups."`
	TLS              *tlsconfig.Client `yaml:"tls" doc:"Whom to trust, and the certificate to present."`
	Roles            sso.Roles         `yaml:"roles" required:"true" doc:"The groups of each role, exactly as the claim has them."`
}

func (l *loader) loadSSO() {
	if block := l.doc.LDAP; block != nil {
		l.config.LDAP = l.directory(block)
		l.checkSSO(block.Origin, block.Roles)
	}
	if block := l.doc.OIDC; block != nil {
		l.config.OIDC = l.provider(block)
		l.checkSSO(block.Origin, block.Roles)
	}
}

func (l *loader) checkSSO(block yamlfile.Origin, roles sso.Roles) {
	if block.Has("roles") && len(roles.Viewer)+len(roles.Operator)+len(roles.Admin) == 0 && !l.unreadable(block.At("roles")) {
		l.failf(block.At("roles"), "nobody could log in this way; list groups under viewer, operator or admin")
	}
	switch {
	case l.doc.Listen.Admin == nil:
		l.warnf(block.Node, "there is nowhere to log in; add listen.admin")
	case len(l.doc.Admins) == 0:
		l.warnf(block.Node, "nobody can log in to the console while this server is down; add a login under admins")
	}
}

func (l *loader) directory(block *ldapBlock) *sso.LDAP {
	d := &sso.LDAP{
		URLs: l.directoryURLs(block), TLS: l.clientTLS(block.Origin, block.TLS),
		BaseDN: block.BaseDN, GroupBaseDN: cmp.Or(block.GroupBaseDN, block.BaseDN), Roles: block.Roles,
		UserFilter: cmp.Or(block.UserFilter, sso.DefaultUserFilter), GroupFilter: cmp.Or(block.GroupFilter, sso.DefaultGroupFilter),
	}
	switch {
	case block.Plaintext && block.TLS != nil:
		l.failf(block.At("plaintext"), "plaintext contradicts tls; keep one of them")
	case !block.Plaintext && block.TLS == nil:
		d.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	if block.Login != nil {
		d.BindDN, d.BindPassword = block.Login.Username, l.password(block.Login, "password or password_file")
	}
	l.checkDN(block, "base_dn", block.BaseDN)
	l.checkDN(block, "group_base_dn", block.GroupBaseDN)
	for role, groups := range map[string][]string{"viewer": d.Roles.Viewer, "operator": d.Roles.Operator, "admin": d.Roles.Admin} {
		for i, group := range groups {
			at := fmt.Sprintf("roles.%s.%d", role, i)
			l.checkDN(block, at, group)
			// In [a, b], YAML splits a DN without quotes at its commas.
			if !strings.Contains(group, ",") {
				l.failf(block.At(at), `this is not a group's whole DN; write it in quotes, such as "cn=dispatch,ou=groups,dc=example,dc=org"`)
			}
		}
	}
	l.checkFilter(block, "user_filter", d.UserFilter, "{user}")
	l.checkFilter(block, "group_filter", d.GroupFilter, "{dn}", "{user}")
	return d
}

// directoryURLs never quotes a URL, into which someone may have put a password.
func (l *loader) directoryURLs(block *ldapBlock) (servers []*url.URL) {
	if block.Has("urls") && len(block.URLs) == 0 {
		l.failf(block.At("urls"), "no server is named; list one, such as ldaps://dc1.example.org")
	}
	for i, text := range block.URLs {
		server, err := url.Parse(text)
		if err != nil || server.Scheme != "ldap" && server.Scheme != "ldaps" || server.Hostname() == "" || server.User != nil || strings.Trim(server.Path, "/") != "" {
			l.failf(block.At(fmt.Sprint("urls.", i)), "this is not the URL of a directory; write only ldaps://host:port or ldap://host:port")
		}
		servers = append(servers, server)
	}
	return servers
}

func (l *loader) checkDN(block *ldapBlock, key, dn string) {
	if err := sso.CheckDN(dn); err != nil {
		l.failf(block.At(key), `this is not a whole DN (%v); write it like "ou=people,dc=example,dc=org"`, err)
	}
}

func (l *loader) checkFilter(block *ldapBlock, key, filter string, placeholders ...string) {
	if err := sso.CheckFilter(filter); err != nil {
		l.failf(block.At(key), "this is not an LDAP filter (%v); write it like (uid={user})", err)
	}
	for _, placeholder := range placeholders {
		if strings.Contains(filter, placeholder) {
			return
		}
	}
	l.failf(block.At(key), "the filter finds the same for everyone; put %s into it", strings.Join(placeholders, " or "))
}

func (l *loader) provider(block *oidcBlock) *sso.OIDC {
	p := &sso.OIDC{
		Issuer: block.Issuer, ClientID: block.ClientID, RedirectURL: block.RedirectURL, Scopes: block.Scopes, Roles: block.Roles,
		UsernameClaim: cmp.Or(block.UsernameClaim, "preferred_username"), GroupsClaim: cmp.Or(block.GroupsClaim, "groups"),
		TLS: l.clientTLS(block.Origin, block.TLS),
	}
	var err error
	if p.ClientSecret, err = secret.Resolve("client_secret", block.ClientSecret, l.path(block.ClientSecretFile)); err != nil {
		l.failf(block.At("client_secret_file"), "%v", err)
	}
	if issuer := l.browserURL(block, "issuer", block.Issuer); issuer != nil {
		p.Name = cmp.Or(block.Name, issuer.Hostname())
		if strings.Contains(issuer.Path, "/.well-known/") {
			l.failf(block.At("issuer"), "this is the provider's discovery document; give the part before /.well-known/")
		}
	}
	if redirect := l.browserURL(block, "redirect_url", block.RedirectURL); redirect != nil && redirect.Path != sso.CallbackPath {
		l.failf(block.At("redirect_url"), "the console does not answer there; write %s://%s%s", redirect.Scheme, redirect.Host, sso.CallbackPath)
	}
	return p
}

// browserURL returns nil unless text is a URL that is safe for a login.
func (l *loader) browserURL(block *oidcBlock, key, text string) *url.URL {
	address, err := url.Parse(text)
	switch {
	case text == "":
	case err != nil || address.Hostname() == "" || address.User != nil || address.Scheme != "https" && address.Scheme != "http":
		l.failf(block.At(key), "this is not a URL; write it as https://host/path")
	case address.Scheme == "http" && !tlsconfig.IsLoopback(address.Host):
		l.failf(block.At(key), "http:// would expose the login; use https://")
	default:
		return address
	}
	return nil
}
