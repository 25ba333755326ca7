package auth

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
	if !slices.ContainsFunc(certifiedOIDs(r.TLS.VerifiedChains[0][0]), func(oid ucri.OID) bool { return a.OIDs[oid] }) {
		return ucri.Errorf(ucri.CodeUnauthorized, "the client certificate names no OID that the account %q may use", a.Username)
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
