package auth

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"ucrigw/internal/login"
	"ucrigw/internal/pki"
	"ucrigw/ucrm/ucri"
)

// Policy is what an API asks of a caller beside its token. Package ucrm
// documents the fields, as AccessPolicy.
type Policy struct {
	RequireCertificate bool
	TrustedProxies     []netip.Prefix
	RoleHeader         string
}

func (p *Policy) admit(r *http.Request, a *Account) error {
	if p.RoleHeader != "" && login.Proxies(p.TrustedProxies).Sent(r) {
		for _, role := range r.Header.Values(p.RoleHeader) {
			if !strings.EqualFold(role, a.API.role()) {
				return ucri.Errorf(ucri.CodeUnauthorized, "%s: this API is for the role %s", p.RoleHeader, a.API.role())
			}
		}
	}
	if !p.RequireCertificate {
		return nil
	}
	if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 {
		return ucri.Errorf(ucri.CodeUnauthorized, "a client certificate is needed")
	}
	if !slices.ContainsFunc(pki.OIDs(r.TLS.VerifiedChains[0][0]), func(oid string) bool { return a.OIDs[ucri.OID(oid)] }) {
		return ucri.Errorf(ucri.CodeUnauthorized, "the client certificate names no OID that the account %q may use", a.Username)
	}
	return nil
}
