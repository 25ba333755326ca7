package ucrm

import (
	"crypto/x509"
	"encoding/asn1"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"ucrigw/internal/login"
	"ucrigw/ucrm/ucri"
)

// Gate is what an API asks of a caller beside its token.
type Gate struct {
	// RequireCertificate refuses a caller whose TLS connection has no verified
	// client certificate for an OID that its account may use.
	RequireCertificate bool
	// TrustedProxies are believed about a caller's address and role.
	TrustedProxies []netip.Prefix
	// RoleHeader names the header in which a trusted proxy says KT or UCRM.
	// It can shut a caller out of an API, and never lets one in.
	RoleHeader string
}

// authorized makes the first check of every route but /token: 475.
func (e *endpoints) authorized(handle func(http.ResponseWriter, *http.Request, *caller) error) http.HandlerFunc {
	return e.serve(func(w http.ResponseWriter, r *http.Request) error {
		caller, err := e.authorize(r)
		if err != nil {
			w.Header().Set("WWW-Authenticate", "Bearer")
			return err
		}
		return handle(w, r, caller)
	})
}

func (e *endpoints) authorize(r *http.Request) (*caller, error) {
	scheme, bearer, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: a bearer token is needed; get one from /token")
	}
	claims, err := e.ucrm.tokens.Verify(strings.TrimSpace(bearer))
	if err != nil {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: %v; get a new one from /token", err)
	}
	if api(claims.API) != e.api {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the token is for the other API")
	}
	caller, err := e.ucrm.identify(claims)
	if err != nil {
		return nil, err
	}
	return caller, e.gate.admit(r, caller.account)
}

func (g *Gate) admit(r *http.Request, a *account) error {
	if g.RoleHeader != "" && login.Proxies(g.TrustedProxies).Sent(r) {
		for _, role := range r.Header.Values(g.RoleHeader) {
			if !strings.EqualFold(role, a.api.role()) {
				return ucri.Errorf(ucri.CodeUnauthorized, "%s: this API is for the role %s", g.RoleHeader, a.api.role())
			}
		}
	}
	if !g.RequireCertificate {
		return nil
	}
	if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 {
		return ucri.Errorf(ucri.CodeUnauthorized, "a client certificate is needed")
	}
	if !slices.ContainsFunc(certifiedOIDs(r.TLS.VerifiedChains[0][0]), func(oid ucri.OID) bool { return a.oids[oid] }) {
		return ucri.Errorf(ucri.CodeUnauthorized, "the client certificate names no OID that the account %q may use", a.username)
	}
	return nil
}

// certifiedOIDs returns the OIDs among a certificate's alternative names or,
// only if there are none, its common name.
func certifiedOIDs(certificate *x509.Certificate) []ucri.OID {
	oids := registeredIDs(certificate)
	for _, uri := range certificate.URIs {
		if namespace, oid, _ := strings.Cut(uri.Opaque, ":"); uri.Scheme == "urn" && strings.EqualFold(namespace, "oid") {
			oids = append(oids, ucri.OID(oid))
		}
	}
	if len(oids) == 0 {
		return []ucri.OID{ucri.OID(certificate.Subject.CommonName)}
	}
	return oids
}

// registeredIDs reads the one kind of alternative name that crypto/x509 skips.
func registeredIDs(certificate *x509.Certificate) []ucri.OID {
	const registeredIDTag = 8
	var oids []ucri.OID
	for _, extension := range certificate.Extensions {
		var names []asn1.RawValue
		if !extension.Id.Equal(asn1.ObjectIdentifier{2, 5, 29, 17}) {
			continue
		}
		if _, err := asn1.Unmarshal(extension.Value, &names); err != nil {
			continue
		}
		for _, name := range names {
			var oid x509.OID
			if name.Class == asn1.ClassContextSpecific && name.Tag == registeredIDTag && oid.UnmarshalBinary(name.Bytes) == nil {
				oids = append(oids, ucri.OID(oid.String()))
			}
		}
	}
	return oids
}
